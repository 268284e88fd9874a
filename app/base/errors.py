"""The one error that any layer raises to refuse what it was asked."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from http import HTTPStatus
from typing import TYPE_CHECKING, Any

from app.base.hints import Message

if TYPE_CHECKING:
    from starlette.responses import Response

PROBLEM_MEDIA_TYPE = "application/problem+json"


class Problem(Exception):
    """A refusal. `status` is its HTTP status code, and `members` add details, such as where."""

    def __init__(
        self,
        status: int,
        detail: str | Message,
        *,
        headers: Mapping[str, str] | None = None,
        **members: Any,
    ) -> None:
        message = Message.of(detail)
        super().__init__(message.text)
        self.status, self.headers, self.members = status, headers, members
        self.detail, self.hints = message.text, message.hints

    @property
    def message(self) -> Message:
        """The detail with its hints, for quoting in another message."""
        return Message(self.detail, self.hints)

    def response(self) -> "Response":
        """Return the problem as an RFC 9457 document.

        Starlette is imported here so that commands which run no server need not load it.
        """
        from starlette.responses import Response

        document = {
            "type": "about:blank",
            "title": HTTPStatus(self.status).phrase,
            "status": self.status,
            "detail": self.detail,
            **{name: value for name, value in self.members.items() if value is not None},
        }
        if self.hints:
            document["hints"] = [asdict(hint) for hint in self.hints]
        # The JSON is ASCII, because a detail may quote text that is not valid Unicode.
        return Response(json.dumps(document), self.status, self.headers, PROBLEM_MEDIA_TYPE)
