"""Tell a key what it is."""

from fastapi import APIRouter

from app.api.callers import AnyCaller
from app.base.access import Role
from app.base.fields import Reply

router = APIRouter(tags=["casinos and keys"])


class Me(Reply):
    id: str
    """Of the key."""
    role: Role
    name: str | None
    casinos: list[str]
    """An admin key reaches every casino, whatever is listed."""


@router.get("/me")
async def get_me(caller: AnyCaller) -> Me:
    return Me(id=caller.key_id, role=caller.role, name=caller.name, casinos=list(caller.casinos))
