"""Logs as one JSON object a line, so that no user's text can pass for another entry."""

import json
import logging
import sys
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "color_message"}


def line(level: str, logger: str, message: str, **fields: Any) -> str:
    time = datetime.now(UTC).isoformat(timespec="milliseconds")
    entry = {"time": time, "level": level, "logger": logger, "message": message}
    if current := request_id.get():
        entry["request_id"] = current
    return json.dumps(entry | fields)


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = {
            name: value if isinstance(value, int | float) else str(value)
            for name, value in vars(record).items()
            if name not in _STANDARD_FIELDS
        }
        if record.exc_info:
            fields["exception"] = self.formatException(record.exc_info)
        return line(record.levelname.lower(), record.name, record.getMessage(), **fields)


def configure_logging() -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_JsonFormatter())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    # httpx stays at WARNING. At INFO it logs webhooks' URLs, which often hold a token.
    for name in ("app", "uvicorn.error"):
        logging.getLogger(name).setLevel(logging.INFO)
