"""Define the exit statuses, and report a failure as one line on standard error."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from typing import Any

import typer
from typer.core import TyperGroup

from app.cli.common.output import tell


class Status(IntEnum):
    OK = 0
    BIASED = 1
    """Also an attempt that failed or was abandoned, or whose certificate is no longer valid."""
    BAD_INPUT = 2
    SERVER = 3
    UNDECIDED = 4
    INTERNAL = 70
    PIPE_CLOSED = 141


class CommandError(Exception):
    def __init__(self, message: str, status: Status = Status.BAD_INPUT) -> None:
        super().__init__(message)
        self.status = status


def verdict_exit(status: str, *, strict: bool) -> typer.Exit:
    if status == "biased":
        return typer.Exit(Status.BIASED)
    return typer.Exit(Status.UNDECIDED if strict and status != "no_bias_found" else Status.OK)


class OneLineErrors(TyperGroup):
    """A group that turns each failure into one line and an exit status.

    By default, a crash or a closed pipe would exit with 1, which here means biased.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with _reported():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            # Escape a character that the terminal's encoding lacks, rather than fail on it.
            sys.stdout.reconfigure(errors="backslashreplace")
        with _reported():
            return super().invoke(ctx)


@contextmanager
def _reported() -> Iterator[None]:
    try:
        yield
    except (typer.Exit, typer.Abort):
        raise
    except BrokenPipeError:
        # Python flushes standard output as it exits, which would fail again on the closed pipe.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise typer.Exit(Status.PIPE_CLOSED) from None
    except Exception as error:
        # Typer raises this to show the help of a group given no command. It is not exported.
        if type(error).__name__ == "NoArgsIsHelpError" or os.environ.get("FAIRWHEEL_TRACEBACK"):
            raise
        message, status = _explain(error)
        tell(f"Error: {message}")
        raise typer.Exit(status) from None


def _explain(error: Exception) -> tuple[str, Status]:
    if isinstance(error, CommandError):
        return str(error), error.status
    if isinstance(error, typer.TyperException):
        message, context = " ".join(error.format_message().split()), getattr(error, "ctx", None)
        stop = "" if message.endswith((".", "?", ")")) else "."
        hint = f" See `{context.command_path} --help`." if context else ""
        return message + stop + hint, Status.BAD_INPUT
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return f"{place}{error.strerror or error}.", Status.BAD_INPUT
    cause = f"{type(error).__name__}: {error}"
    return f"Fairwheel failed ({cause}). FAIRWHEEL_TRACEBACK=1 shows where.", Status.INTERNAL
