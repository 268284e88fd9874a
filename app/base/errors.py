"""The one error that any layer raises to refuse what it was asked."""

import json
from collections.abc import Mapping
from http import HTTPStatus
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from starlette.responses import Response

PROBLEM_MEDIA_TYPE = "application/problem+json"


class Problem(Exception):
    """`status` gives the kind of refusal, by HTTP's numbers. `members` say more, such as where."""

    def __init__(
        self, status: int, detail: str, *, headers: Mapping[str, str] | None = None, **members: Any
    ) -> None:
        super().__init__(detail)
        self.status, self.detail, self.headers, self.members = status, detail, headers, members

    def response(self) -> "Response":
        """As an RFC 9457 document. Only a server needs this, so only a server pays the import."""
        from starlette.responses import Response

        document = {
            "type": "about:blank",
            "title": HTTPStatus(self.status).phrase,
            "status": self.status,
            "detail": self.detail,
            **{name: value for name, value in self.members.items() if value is not None},
        }
        # As ASCII, since a detail may quote text that is not valid Unicode.
        return Response(json.dumps(document), self.status, self.headers, PROBLEM_MEDIA_TYPE)
