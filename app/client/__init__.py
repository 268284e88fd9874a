"""A typed client for Fairwheel's API. It needs httpx and pydantic, and nothing else of `app`."""

from app.client.api import Client
from app.client.errors import (
    ApiError,
    FairwheelError,
    InvalidIdError,
    NoReplyError,
    UnexpectedReplyError,
)
from app.client.models import (
    Alert,
    Casino,
    Certification,
    Imported,
    Ingested,
    IssuedKey,
    Key,
    Report,
    Spin,
    StoredSpin,
    Wheel,
    WheelReport,
)
from app.client.retries import Retries

__all__ = [
    "Alert",
    "ApiError",
    "Casino",
    "Certification",
    "Client",
    "FairwheelError",
    "Imported",
    "Ingested",
    "InvalidIdError",
    "IssuedKey",
    "Key",
    "NoReplyError",
    "Report",
    "Retries",
    "Spin",
    "StoredSpin",
    "UnexpectedReplyError",
    "Wheel",
    "WheelReport",
]
