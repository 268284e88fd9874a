"""Casinos, their policies, and keys."""

from collections.abc import Iterator, Sequence
from typing import Any

from fairwheel.arguments import When, times
from fairwheel.connection import Connection, route
from fairwheel.models import Casino, IssuedKey, Key, Me, Page, Policy


class AccessMethods(Connection):
    def me(self) -> Me:
        """The key in use."""
        return self._read(Me, "me")

    def add_casino(self, casino: str, name: str | None = None) -> Casino:
        return self._post(Casino, "casinos", {"id": casino, "name": name})

    def casinos(self) -> Iterator[Casino]:
        return self._items(Page[Casino], "casinos")

    def policy(self, casino: str) -> Policy:
        return self._read(Policy, route("casinos/{}/policy", casino))

    def set_policy(self, casino: str, /, **rules: Any) -> Policy:
        """Replace the casino's whole policy. A rule that is left out is lifted."""
        # Not repeatable: a repeat would add a second entry to the audit trail.
        return self._change(Policy, "PUT", route("casinos/{}/policy", casino), rules)

    def issue_key(
        self,
        role: str,
        casinos: Sequence[str] = (),
        *,
        name: str | None = None,
        wheels: Sequence[str] | None = None,
        expires_at: When | None = None,
    ) -> IssuedKey:
        """Issue a key. For a feed key, `wheels` names the wheels that it may send spins to."""
        body = {"role": role, "casinos": casinos, "name": name, "wheels": wheels or None}
        return self._post(IssuedKey, "keys", body | times(expires_at=expires_at))

    def keys(self) -> Iterator[Key]:
        return self._items(Page[Key], "keys")

    def revoke_key(self, key_id: str) -> Key:
        return self._change(Key, "DELETE", route("keys/{}", key_id))
