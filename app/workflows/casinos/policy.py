"""Set a casino's policy."""

from typing import Self

from pydantic import model_validator

from app.base.fields import Request
from app.base.policy import Policy
from app.store.access.policies import save_policy
from app.store.certification.shortfalls import refresh_shortfalls
from app.store.database import Database


class NewPolicy(Policy, Request):
    """A casino's new policy. It replaces the old one: a field that is left out sets no rule."""

    @model_validator(mode="after")
    def _one_protocol(self) -> Self:
        if self.protocol not in (None, self.required_protocol):
            raise ValueError("`tolerance` and `risk` are for the assurance protocol, not baines")
        return self


def set_policy(database: Database, casino: str, policy: NewPolicy, actor: str) -> None:
    """Replace the casino's policy.

    Certificates keep their status. An attempt under way must meet the policy in force at its
    decision.
    """
    with database.write() as connection:
        save_policy(connection, casino, policy, actor)
        refresh_shortfalls(connection, casino)
