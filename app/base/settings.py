"""Settings, read from FAIRWHEEL_* environment variables."""

import re
from pathlib import Path
from typing import Annotated

from pydantic import Field, IPvAnyNetwork, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from sqlalchemy import URL

from app.base.database_urls import parse_url


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="FAIRWHEEL_", env_ignore_empty=True)

    data_dir: Path = Path("fairwheel-data")
    database_url: SecretStr | None = None
    admin_key: SecretStr | None = None
    issuer: str = Field("Fairwheel", max_length=200)
    certificate_days: float = Field(365, gt=0, le=3660)
    public_url: str | None = Field(None, max_length=200)
    """The server's public address. A certificate's QR code points there."""
    root_path: str = Field("", max_length=200)
    """The prefix that a proxy strips."""
    rate_limit: float = Field(1000, gt=0)
    """How many requests a second each key may send to each process."""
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
            parse_url(value.get_secret_value())
        return value

    @field_validator("public_url")
    @classmethod
    def _plain_address(cls, value: str | None) -> str | None:
        if value and not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w./~%-]*)?", value, re.ASCII):
            raise ValueError("must be an address such as https://fairwheel.example, with no query")
        return value and value.rstrip("/")

    @field_validator("root_path")
    @classmethod
    def _plain_path(cls, value: str) -> str:
        path = f"/{value.strip('/')}".rstrip("/")
        if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", path, re.ASCII):
            raise ValueError("must be a path such as /fairwheel, of letters, digits and - _ . ~")
        return path

    @field_validator("admin_key")
    @classmethod
    def _fits_a_header(cls, value: SecretStr | None) -> SecretStr | None:
        if value and not all("!" <= character <= "~" for character in value.get_secret_value()):
            raise ValueError("may hold only printable ASCII characters, without spaces")
        return value

    @property
    def database(self) -> URL:
        if self.database_url:
            return parse_url(self.database_url.get_secret_value())
        return URL.create("sqlite", database=str(self.data_dir.resolve() / "fairwheel.db"))
