"""Settings, read from FAIRWHEEL_* environment variables."""

import re
from pathlib import Path
from typing import Annotated

from pydantic import Field, IPvAnyNetwork, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="FAIRWHEEL_", env_ignore_empty=True)

    data_dir: Path = Path("fairwheel-data")
    database_url: SecretStr | None = None
    admin_key: SecretStr | None = None
    issuer: str = Field("Fairwheel", max_length=200)
    certificate_days: float = Field(365, gt=0, le=3660)
    public_url: str | None = Field(None, max_length=200)
    """Where the public reaches this service. A certificate's QR code points there."""
    rate_limit: float = Field(1000, gt=0)
    """Requests a second, per key and process."""
    log_requests: bool = True
    send_webhooks: bool = True
    webhook_networks: Annotated[list[IPvAnyNetwork], NoDecode] = []
    """Private networks that webhooks may reach."""

    @field_validator("webhook_networks", mode="before")
    @classmethod
    def _between_commas(cls, value: object) -> object:
        return value.replace(",", " ").split() if isinstance(value, str) else value

    @field_validator("database_url")
    @classmethod
    def _supported_database(cls, value: SecretStr | None) -> SecretStr | None:
        if value:
            _parse_url(value.get_secret_value())
        return value

    @field_validator("public_url")
    @classmethod
    def _plain_address(cls, value: str | None) -> str | None:
        if value and not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w./~%-]*)?", value, re.ASCII):
            raise ValueError("must be an address such as https://fairwheel.example, with no query")
        return value and value.rstrip("/")

    @field_validator("admin_key")
    @classmethod
    def _fits_a_header(cls, value: SecretStr | None) -> SecretStr | None:
        if value and not all("!" <= character <= "~" for character in value.get_secret_value()):
            raise ValueError("may hold only printable ASCII characters, without spaces")
        return value

    @property
    def database(self) -> URL:
        if self.database_url:
            return _parse_url(self.database_url.get_secret_value())
        return URL.create("sqlite", database=str(self.data_dir.resolve() / "fairwheel.db"))


def _parse_url(text: str) -> URL:
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise ValueError("is not a URL such as postgresql://user:password@host/name") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url.set(drivername="sqlite")
    raise ValueError("must name a PostgreSQL database or an SQLite file")
