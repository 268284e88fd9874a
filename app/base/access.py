"""Who acts, and what they may reach."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from app.base.errors import Problem

Role = Literal["admin", "casino", "regulator", "feed"]

# Two actors in the audit trail are not stored keys: Fairwheel itself, and FAIRWHEEL_ADMIN_KEY.
SYSTEM = "system"
CONFIGURED_ADMIN = "admin"


@dataclass(frozen=True)
class Caller:
    key_id: str
    role: Role
    name: str | None = None
    casinos: tuple[str, ...] = ()
    wheels: Mapping[str, list[int]] | None = None
    """A feed key's wheels by id, each with its `pk` and `transfers` when the key was issued.

    A transfer or a reused id changes one of those numbers, and so ends the key's access.
    """
    expires_at: datetime | None = None

    def reaches(self, casino: str | None) -> bool:
        return self.role == "admin" or (self.role != "feed" and casino in self.casinos)

    def feeds(self, wheel_id: str, pk: int, transfers: int) -> bool:
        return self.wheels is not None and self.wheels.get(wheel_id) == [pk, transfers]

    def require(self, *roles: Role, to: str) -> None:
        if self.role not in roles:
            raise Problem(403, f"A {self.role} key may not {to}.")

    def require_reach(self, casino: str | None) -> None:
        """Refuse a change to a wheel that the key can still read but no longer reaches."""
        if not self.reaches(casino):
            raise Problem(
                403, "This wheel has gone to another casino; its history can only be read."
            )
