"""Connect to the server, and reword its errors in terms of commands and flags."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer

from app.cli.common.failures import CommandError, Status
from app.cli.common.hints import refusal
from app.cli.common.options import DEFAULT_URL, check_values, flag, inherited
from app.cli.common.output import progress

if TYPE_CHECKING:
    from fairwheel import ApiError, Client, FairwheelError

_BAD_INPUT = (400, 413, 415, 422)
_COMMANDS_FOR_ROUTES = {
    "POST /v1/casinos": "`fairwheel casinos add`",
    "POST /v1/wheels": "`fairwheel wheels add`",
    "send overlap_seconds": "give --overlap-seconds",
}


@contextmanager
def connect(context: typer.Context, **settings: Any) -> Iterator["Client"]:
    """Open a client, and turn its errors into `CommandError`s. `settings` go to `Client`."""
    from fairwheel import Client, FairwheelError, Retries

    check_values(context, paths=("file", "source", "plot", "to", "csv"))
    url = inherited(context, "url") or os.environ.get("FAIRWHEEL_URL") or DEFAULT_URL
    key = inherited(context, "key") or os.environ.get("FAIRWHEEL_KEY")
    if not key:
        raise CommandError("A key is needed: set FAIRWHEEL_KEY, or give --key.")
    settings.setdefault("retries", Retries(attempts=4, first_wait=0.25))
    try:
        client = Client(url, key, **settings)
    except ValueError as error:
        raise CommandError(f"The {error}.") from None
    with client:
        try:
            yield client
        except FairwheelError as error:
            raise _explain(error, context) from error


def wait_for_reports(client: "Client", wheel: str) -> None:
    with progress("Analysing") as show:
        for found in client.watch_wheel(wheel):
            show("Analysing", found.spins - found.spins_not_covered, found.spins)
    if found.job_error:
        raise CommandError(f"The analysis of {wheel} failed: {found.job_error}.", Status.SERVER)


def _explain(error: "FairwheelError", context: typer.Context) -> CommandError:
    from fairwheel import ApiError, InvalidIdError

    if isinstance(error, InvalidIdError):
        return CommandError(str(error))
    if isinstance(error, ApiError) and error.status < 500 and not error.outcome_unknown:
        status = Status.BAD_INPUT if error.status in _BAD_INPUT else Status.SERVER
        return CommandError(_refusal(error, context), status)
    if not error.outcome_unknown:
        advice = "Check --url or FAIRWHEEL_URL, and that the server is running."
    elif error.idempotency_key:
        advice = "The spins may have been stored; the same ones sent again count once."
    else:
        advice = "The request may have taken effect; check before you repeat it."
    return CommandError(f"{error} {advice}", Status.SERVER)


def _refusal(error: "ApiError", context: typer.Context) -> str:
    if error.status == 401:
        return f"{error.detail} Check --key or FAIRWHEEL_KEY."
    faults = []
    for fault in error.errors:
        name = fault.location.removeprefix("query.").partition(".")[0].partition("[")[0]
        place = "" if name == "body" else f"{_flag_for(name, context) or name}: "
        faults.append(place + fault.message)
    message = (
        "; ".join(faults) + "." if faults else refusal(error.detail, error.hints, error.option)
    )
    for wording, command in _COMMANDS_FOR_ROUTES.items():
        message = message.replace(wording, command)
    return re.sub(r"`(\w+)`", lambda found: _flag_for(found[1], context) or found[0], message)


def _flag_for(field: str, context: typer.Context) -> str | None:
    """A list's flag is in the singular. --url is the server's, and never a field's."""
    flags = {spelling for one in context.command.params for spelling in one.opts} - {"--url"}
    return next((one for one in (flag(field), flag(field).removesuffix("s")) if one in flags), None)
