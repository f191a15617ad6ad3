"""The rows that many modules use, as typed records. A field has the name of its column."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple, overload
from zoneinfo import ZoneInfo

from app.market import zones
from app.market.auction import Auction, CalendarPeriod, in_zone
from app.market.calendar import clock_text
from app.market.entries import Entry, Kind
from app.market.market import LedgerDates, UntradedPrices
from app.market.outcome import Method, Stage
from app.market.profiles import Placing
from app.market.runs import Exclusion, Role, Status
from app.market.scenario import Scenario
from app.market.spans import Calendar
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
    email: str | None
    keep_indicative_days: int | None
    revision: int
    tariff: dict[str, Any] | None
    skipped_invoices: list[list[int]] | None
    detour: float | None
    geography_pk: int | None
    issuer: str | None
    address: str | None
    ledger_dates: LedgerDates
    payment_days: int
    payment_instructions: str | None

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

    def midnight(self, day: date) -> datetime:
        """When a day begins."""
        return in_zone(datetime(day.year, day.month, day.day), self.zone)  # noqa: DTZ001

    def clock(self, time: datetime) -> str:
        """The time as a message spells it."""
        return clock_text(time, self.zone)


@dataclass(frozen=True)
class StakeholderRecord:
    market_pk: int
    id: str
    name: str | None
    key_hash: str | None
    permissions: dict[str, list[str] | None]
    email: str | None
    address: str | None
    phone: str | None


class BookRevision(NamedTuple):
    """An auction's bids at one revision, or with None, as they are now."""

    auction: "AuctionRecord"
    revision: int | None
    standing_revision: int | None
    """Of its series' standing bids, if it has a series."""
    geography_pk: int | None = None
    """What a run saw of the market's nodes and distances. None is how they are now."""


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
    decision_count: int
    period: CalendarPeriod | None
    follows: str | None
    chain_pk: int | None
    first_period: int
    ends_at: datetime | None
    skipped_at: datetime | None
    skip_reason: str | None
    remind_at: datetime | None
    series: str | None
    standing: bool
    standing_pk: int | None
    standing_revision: int | None
    screened_in: int | None
    screened_entry: int
    exclude_suspects: bool
    memory_bytes: int

    @property
    def book(self) -> BookRevision:
        return BookRevision(self, None, self.standing_revision)

    @property
    def chain(self) -> int:
        """The `pk` of the first auction of its chain, which may be itself."""
        return self.chain_pk or self.pk

    @cached_property
    def placing(self) -> Placing:
        return Placing(self.horizon, self.market.zone)

    @property
    def closed_at(self) -> datetime | None:
        """When the gate shut. It does so at its time, whether or not a sweep has noticed yet."""
        due = self.gate_closes_at is not None and self.gate_closes_at <= now()
        return self.gate_closed_at or (self.gate_closes_at if due else None)

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.horizon, self.market.zone)

    @cached_property
    def horizon(self) -> Auction:
        """The auction's periods, placed in time."""
        fields = {
            name: getattr(self, name) for name in ("id", "periods", "period_minutes", "period", "follows")
        }
        return Auction.model_construct(**fields, start=self.market.local(self.start))

    def period_start(self, period: int) -> datetime | None:
        if period not in self._starts:
            self._starts[period] = self.horizon.period_start(period, self.market.zone)
        return self._starts[period]

    def delivery_day(self, period: int) -> date:
        """The day on which a period starts. Without a start, the day on which the gate closed."""
        time = self.period_start(period) or self.market.local(self.gate_closed_at)
        assert time is not None, "a final run closes the gate"
        return time.date()

    @cached_property
    def _starts(self) -> dict[int, datetime | None]:
        return {}


@dataclass(frozen=True)
class BidRecord:
    """One version of an entry, without its compiled form and the columns that only filter."""

    pk: int
    auction_pk: int
    stakeholder: str
    id: str
    kind: Kind
    document: str
    column_count: int
    decision_count: int
    added_at: datetime
    added_in: int
    superseded_in: int | None
    superseded_at: datetime | None
    memory_bytes: int
    standing: bool
    has_profile: bool
    duration: int


@dataclass(frozen=True)
class RunRecord:
    auction: AuctionRecord
    pk: int
    id: str
    auction_pk: int
    revision: int
    final: bool
    method: Method
    effort: float
    changed: dict[str, Any] | None
    sweep: str | None
    sweep_value: float | None
    geography_pk: int | None
    scenario: dict[str, Any] | None
    status: Status
    stage: Stage | None
    search: dict[str, float] | None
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
    requested_by: Role | None
    standing_revision: int | None
    base_pk: int | None
    built_on: str | None
    waiting: bool
    unreported: bool
    refunds: list[dict[str, Any]] | None
    ledger_dates: LedgerDates
    tariff: dict[str, Any] | None

    @property
    def book(self) -> BookRevision:
        """As it stood when the run was requested."""
        return BookRevision(self.auction, self.revision, self.standing_revision, self.geography_pk)

    @property
    def has_whole_loads(self) -> bool:
        return "missed_profit" in (self.summary or ())

    @cached_property
    def what_if(self) -> Scenario | None:
        return None if self.scenario is None else Scenario.model_validate(self.scenario)

    @cached_property
    def added(self) -> dict[tuple[str | None, str], Entry]:
        """The entries that its scenario adds, by stakeholder and id."""
        entries = self.what_if.add.entries() if self.what_if and self.what_if.add else ()
        return {(each.stakeholder, each.id): each for each in entries}

    @cached_property
    def excluded(self) -> list[Exclusion]:
        return [Exclusion.model_validate(each) for each in self.exclusions or ()]

    @cached_property
    def _reasons(self) -> dict[tuple[str, str | None], str]:
        default = self.exclusion_reason or "no reason was given."
        return {(each.stakeholder, each.bid): each.reason or default for each in self.excluded}

    def why_excluded(self, stakeholder: str, bid: str) -> str | None:
        return self._reasons.get((stakeholder, bid)) or self._reasons.get((stakeholder, None))

    @property
    def market(self) -> MarketRecord:
        return self.auction.market
