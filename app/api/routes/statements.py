"""A casino's monthly statement, as signed JSON, PDF and CSV."""

from typing import Annotated

from fastapi import APIRouter, Depends, Path, Query, Response

from app.api.openapi import binary_reply
from app.api.reach import CasinoId
from app.api.replies import download
from app.api.runtime import CurrentRuntime
from app.documents.statement import SignedStatement
from app.documents.statement_csv import statement_csv
from app.documents.statement_pdf import statement_pdf
from app.workflows.statements.issuing import issue_statement

router = APIRouter(prefix="/casinos/{casino_id}/statements", tags=["evidence"])


async def _issued(
    runtime: CurrentRuntime,
    casino: CasinoId,
    month: Annotated[str, Path(examples=["2026-03"])],
    time_zone: Annotated[
        str, Query(max_length=64, description="The time zone of the month.")
    ] = "UTC",
) -> SignedStatement:
    return await runtime.statements.run(
        issue_statement, runtime.database, runtime.settings, casino, month, time_zone
    )


Issued = Annotated[SignedStatement, Depends(_issued)]


# This must come before the JSON route, whose month would swallow the suffix.
@router.get("/{month}.pdf", **binary_reply("application/pdf"))
async def get_statement_pdf(runtime: CurrentRuntime, signed: Issued) -> Response:
    """Download the month's statement as PDF/A, with the signed JSON attached."""
    pdf = await runtime.statements.run(statement_pdf, signed)
    return Response(pdf, media_type="application/pdf", headers=_named(signed, "pdf"))


@router.get("/{month}.csv", **binary_reply("text/csv"))
def get_statement_csv(signed: Issued) -> Response:
    """Download the month's statement as CSV, which is not signed.

    Each wheel and each record has a row. The column `record` says what kind of row it is.
    """
    return Response(
        statement_csv(signed.statement), media_type="text/csv", headers=_named(signed, "csv")
    )


@router.get("/{month}", response_model=SignedStatement)
def get_statement(signed: Issued) -> Response:
    """Get the month's signed statement, which `fairwheel verify` can check.

    Each request writes it afresh from the history as it is now.
    """
    return Response(signed.model_dump_json(), media_type="application/json")


def _named(signed: SignedStatement, suffix: str) -> dict[str, str]:
    return download(f"{signed.statement.casino.id}-{signed.statement.month}.{suffix}")
