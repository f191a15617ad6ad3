"""The rows that many modules use, as typed records. Each has a field for every column of its table."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any, overload
from zoneinfo import ZoneInfo

from app.market import zones
from app.market.auction import Auction, in_zone
from app.market.bids import Kind
from app.market.market import UntradedPrices
from app.market.outcome import Method, Stage
from app.market.runs import Exclusion, Status
from app.store.types import now


@dataclass(frozen=True)
class MarketRecord:
    pk: int
    id: str
    name: str | None
    currency: str
    timezone: str
    minor_digits: int
    untraded_prices: UntradedPrices

    @property
    def zone(self) -> ZoneInfo:
        return zones.zone(self.timezone)

    @property
    def no_money(self) -> Decimal:
        """Zero, with the currency's decimals."""
        return Decimal(0).scaleb(-self.minor_digits)

    @overload
    def local(self, time: datetime) -> datetime: ...
    @overload
    def local(self, time: None) -> None: ...
    def local(self, time: datetime | None) -> datetime | None:
        """The time on the market's clock."""
        return time and in_zone(time, self.zone)


@dataclass(frozen=True)
class StakeholderRecord:
    market_pk: int
    id: str
    name: str | None
    key_hash: str | None
    permissions: dict[str, list[str] | None]


@dataclass(frozen=True)
class AuctionRecord:
    market: MarketRecord
    pk: int
    market_pk: int
    id: str
    periods: int
    start: datetime | None
    period_minutes: int
    gate_closes_at: datetime | None
    gate_closed_at: datetime | None
    clear_at_gate: bool
    revision: int
    bid_count: int
    column_count: int

    @property
    def closed_at(self) -> datetime | None:
        """When the gate shut. It does so at its time, whether or not a sweep has noticed yet."""
        due = self.gate_closes_at is not None and self.gate_closes_at <= now()
        return self.gate_closed_at or (self.gate_closes_at if due else None)

    @cached_property
    def horizon(self) -> Auction:
        """The auction's periods, placed in time."""
        start = self.market.local(self.start)
        return Auction.model_construct(
            id=self.id, periods=self.periods, start=start, period_minutes=self.period_minutes
        )

    def period_start(self, period: int) -> datetime | None:
        if period not in self._starts:
            self._starts[period] = self.horizon.period_start(period, self.market.zone)
        return self._starts[period]

    @cached_property
    def _starts(self) -> dict[int, datetime | None]:
        return {}


@dataclass(frozen=True)
class BidRecord:
    """One version of a bid."""

    pk: int
    auction_pk: int
    stakeholder: str
    id: str
    kind: Kind
    document: str
    column_count: int
    added_at: datetime
    added_in: int
    superseded_in: int | None


@dataclass(frozen=True)
class RunRecord:
    auction: AuctionRecord
    pk: int
    id: str
    auction_pk: int
    revision: int
    final: bool
    method: Method
    scenario: dict[str, Any] | None
    status: Status
    stage: Stage | None
    attempts: int
    lease_token: str | None
    lease_expires_at: datetime | None
    requested_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    timings: dict[str, float] | None
    error: str | None
    method_used: Method | None
    summary: dict[str, Any] | None
    certificate: dict[str, Any] | None
    warnings: list[str] | None
    exclusions: list[dict[str, str]] | None
    exclusion_reason: str | None
    suspects: list[dict[str, str]] | None
    voided_at: datetime | None
    void_reason: str | None

    @property
    def excluded(self) -> list[Exclusion]:
        return [Exclusion.model_validate(each) for each in self.exclusions or ()]

    @property
    def market(self) -> MarketRecord:
        return self.auction.market
