"""Import a log file into a wheel."""

from typing import Annotated

from fastapi import APIRouter, Query, Request

from app.api.callers import AnyCaller
from app.api.idempotency import IDEMPOTENCY_PARAMETER, idempotency_key
from app.api.openapi import request_body
from app.api.reach import WritableWheel
from app.api.runtime import CurrentRuntime
from app.api.uploads import FILE_CONTENT, spooled_upload
from app.workflows.spins.import_file import Imported, ImportOptions, import_file

router = APIRouter(prefix="/wheels/{wheel_id}", tags=["spins"])


@router.post(
    "/imports", openapi_extra=request_body(FILE_CONTENT) | {"parameters": [IDEMPOTENCY_PARAMETER]}
)
async def import_log(
    runtime: CurrentRuntime,
    wheel: WritableWheel,
    caller: AnyCaller,
    request: Request,
    options: Annotated[ImportOptions, Query()],
) -> Imported:
    """Import a log file. It is stored whole or not at all, and sending it again adds nothing."""
    asked = options, caller.key_id, idempotency_key(request)
    async with spooled_upload(request) as file:
        return await runtime.imports.run(
            import_file, runtime.database, runtime.jobs, wheel, file, *asked
        )
