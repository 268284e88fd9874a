"""A typed client for Fairwheel's API. It imports httpx and pydantic, and never `app` or `core`."""

from fairwheel.api import Client
from fairwheel.errors import (
    ApiError,
    FairwheelError,
    InvalidIdError,
    NoReplyError,
    UnexpectedReplyError,
)
from fairwheel.models import (
    Alert,
    Casino,
    Certification,
    Imported,
    Ingested,
    IssuedKey,
    Key,
    Policy,
    Report,
    Spin,
    StoredSpin,
    Wheel,
    WheelReport,
)
from fairwheel.retries import Retries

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
    "Policy",
    "Report",
    "Retries",
    "Spin",
    "StoredSpin",
    "UnexpectedReplyError",
    "Wheel",
    "WheelReport",
]
