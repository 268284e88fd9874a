"""A note on an alert, as replies and statements give it."""

from datetime import datetime

from app.base.fields import Reply


class AlertNote(Reply):
    note: str
    at: datetime
    by: str
    """The id of the key that wrote the note."""
    by_name: str | None
