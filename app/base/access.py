"""Who acts, and what they may reach."""

from dataclasses import dataclass
from typing import Literal

from app.base.errors import Problem

Role = Literal["admin", "casino", "regulator"]

# Actors in the trail that are no stored key: the service itself, and FAIRWHEEL_ADMIN_KEY.
SYSTEM = "system"
CONFIGURED_ADMIN = "admin"


@dataclass(frozen=True)
class Caller:
    key_id: str
    role: Role
    name: str | None = None
    casinos: tuple[str, ...] = ()

    def reaches(self, casino: str | None) -> bool:
        return self.role == "admin" or casino in self.casinos

    def require(self, *roles: Role, to: str) -> None:
        if self.role not in roles:
            raise Problem(403, f"A {self.role} key may not {to}.")
