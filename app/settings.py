"""Everything that an operator can set, each as an `ISOCLEAR_` environment variable."""

import re
from pathlib import Path
from typing import Annotated
from urllib.parse import quote, unquote

from pydantic import (
    AnyUrl,
    BeforeValidator,
    Field,
    HttpUrl,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    UrlConstraints,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.logs import Format, Level
from app.market.fields import Email

_MIB = 1024 * 1024


def _origins(given: str | list[str]) -> list[str]:
    listed = given.replace(",", " ").split() if isinstance(given, str) else given
    origins = [each.lower().removesuffix("/") for each in listed]
    for origin in origins:
        if not re.fullmatch(r"\*|[a-z][a-z0-9+.-]*://([a-z0-9.-]+|\[[0-9a-f:]+\])(:\d+)?", origin):
            raise ValueError(f"{origin!r} should be an origin with no path, such as https://farm.example.org")
    # A browser leaves the default port out.
    return [re.sub(r"^(http://.*):80$|^(https://.*):443$", r"\1\2", each) for each in origins]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="ISOCLEAR_", env_ignore_empty=True, frozen=True)

    operator_key: SecretStr | None = Field(None, description="The operator's key. There is no default.")
    database_url: str | None = Field(None, repr=False, description="Default: SQLite in the data folder.")
    broker_url: str | None = Field(None, repr=False, description="Default: a child process runs the job.")
    data_dir: Path = Field(Path("isoclear-data"), description="Where the embedded service keeps its data.")
    database_connections: PositiveInt = Field(10, description="Connections that one process may hold.")

    max_body_bytes: PositiveInt = Field(64 * _MIB, description="Size of a request's body.")
    max_bytes_in_flight: PositiveInt = Field(320 * _MIB, description="Room for the bodies in one process.")
    max_json_depth: PositiveInt = Field(16, le=200, description="Nesting of a JSON body.")
    max_batch_size: PositiveInt = Field(100_000, description="Items in one request.")
    max_batch_parts: PositiveInt = Field(2_000_000, description="Lists and objects, or curve steps, in one.")
    max_periods: PositiveInt = Field(10_000, description="Periods of an auction.")
    max_points: PositiveInt = Field(50_000_000, description="Nodes × products × periods of an auction.")
    max_columns_per_auction: PositiveInt = Field(400_000_000, description="LP columns of a book.")
    max_columns_per_member: PositiveInt = Field(300_000_000, description="One member's columns in a book.")
    max_counts_per_auction: PositiveInt = Field(250_000, description="Whole numbers to choose for a book.")
    max_counts_per_member: PositiveInt = Field(200_000, description="One member's share of those.")
    max_megabytes_per_auction: PositiveInt = Field(3000, description="Memory to clear a book, by estimate.")
    max_megabytes_per_member: PositiveInt = Field(2250, description="One member's share of that.")
    max_queued_runs: PositiveInt = Field(100, description="Indicative runs that wait for a worker.")
    rate_limit: NonNegativeFloat = Field(200, description="A member's requests a second. 0: no limit.")
    rate_burst: PositiveInt = Field(2000, description="Requests that a rested member may send at once.")
    idempotency_hours: PositiveFloat = Field(24, description="How long an Idempotency-Key is remembered.")
    session_hours: PositiveFloat = Field(12, le=8760, description="How long a sign-in to the console lasts.")

    run_time_limit: PositiveFloat = Field(3600, description="Seconds that one try at a run may take.")
    run_megabytes: PositiveInt | None = Field(None, description="A solver's memory. Default: 90% of all.")
    max_attempts: PositiveInt = Field(3, description="Tries that a run gets if it keeps losing its worker.")
    lease_seconds: float = Field(20, ge=1, le=86_400, description="Silence after which a worker is lost.")
    stall_seconds: float = Field(20, ge=1, le=86_400, description="Silence that ends a transaction.")
    gate_wait_seconds: NonNegativeFloat = Field(60, le=3600, description="A gate's wait for bids in hand.")
    sweep_seconds: PositiveFloat = Field(1, le=3600, description="Pause between looks for lost work.")
    heartbeat_file: Path | None = Field(None, description="Touched after each sweep, for a health check.")
    smtp_url: (
        Annotated[AnyUrl, UrlConstraints(allowed_schemes=["smtp", "smtps"], host_required=True)] | None
    ) = Field(None, repr=False, description="The mail server. Without it, no mail is sent.")
    mail_from: Email = Field("isoclear@localhost", description="The sender of mail.")
    public_url: HttpUrl | None = Field(None, description="The address that users see, with any path.")
    cors_origins: Annotated[list[str], NoDecode, BeforeValidator(_origins)] = Field(
        [], description="The origins whose pages may call the API, with commas between."
    )
    log_level: Annotated[Level, BeforeValidator(str.upper)] = Field("INFO", description="The least to log.")
    log_format: Format = Field("json", description="One JSON object a line, or key=value pairs.")

    @property
    def root_path(self) -> str:
        """The path under which a proxy serves the API and the console."""
        return unquote(self.public_url.path or "").rstrip("/") if self.public_url else ""

    @property
    def database(self) -> str:
        """The URL of the database in use."""
        return self.database_url or f"sqlite:///{quote(str(self.data_dir.absolute() / 'isoclear.db'))}"
