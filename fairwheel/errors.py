"""What a call can raise."""

import httpx
from pydantic import BaseModel, ValidationError

from fairwheel.models.readings import Hint


class FairwheelError(Exception):
    outcome_unknown: bool = False
    """The request changes something, and may have taken effect."""
    idempotency_key: str | None = None
    """Send the same spins with this key later, and they count once either way."""


class InvalidIdError(FairwheelError, ValueError):
    """An id cannot be put in a URL, so nothing was sent."""


class NoReplyError(FairwheelError):
    """The server could not be reached, or its reply was lost."""


class UnexpectedReplyError(FairwheelError):
    """The reply claims success but is not what the route returns."""


class FieldError(BaseModel):
    location: str
    message: str


class _Problem(BaseModel):
    type: object = None
    status: object = None
    detail: str
    index: int | None = None
    line: int | None = None
    option: str | None = None
    choices: list[str] = []
    hints: list[Hint] = []
    errors: list[FieldError] = []


class ApiError(FairwheelError):
    """A refusal or a failure, with the members of its problem document."""

    def __init__(self, response: httpx.Response) -> None:
        try:
            problem = _Problem.model_validate_json(response.content)
        except ValidationError:
            # A proxy's page, or a server that is not Fairwheel.
            answer = f"{response.status_code} {response.reason_phrase}".strip()
            problem = _Problem(detail=f"{response.url.netloc.decode()} answered {answer}.")
        super().__init__(problem.detail)
        self.status, self.detail, self.errors = response.status_code, problem.detail, problem.errors
        self.index, self.line = problem.index, problem.line
        self.option, self.choices, self.hints = problem.option, problem.choices, problem.hints
        self.refuses_one_spin: bool = (
            (problem.type, problem.status) == ("about:blank", self.status)
            and 400 <= self.status < 500
            and problem.index is not None
            and problem.detail.startswith(f"spins[{problem.index}]")
        )
        """Fairwheel itself found fault with the spin at `index`. A proxy's refusal names none."""
