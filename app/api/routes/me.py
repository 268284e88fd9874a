"""Tell a key what it is."""

from datetime import datetime

from fastapi import APIRouter

from app.api.callers import AnyCaller
from app.base.access import Role
from app.base.fields import Reply

router = APIRouter(tags=["casinos and keys"])


class Me(Reply):
    id: str
    """The id of your key."""
    role: Role
    name: str | None
    casinos: list[str]
    """An admin key reaches every casino, whatever is listed."""
    wheels: list[str] | None = None
    """The wheels of a feed key. Left out for any other role."""
    expires_at: datetime | None = None
    """When the key expires. Left out if it never does."""


@router.get("/me", response_model_exclude_unset=True)
async def get_me(caller: AnyCaller) -> Me:
    me = Me(id=caller.key_id, role=caller.role, name=caller.name, casinos=list(caller.casinos))
    if caller.wheels:
        me.wheels = sorted(caller.wheels)
    if caller.expires_at:
        me.expires_at = caller.expires_at
    return me
