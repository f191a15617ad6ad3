"""The checks that need only the entries themselves: the market's rules and their sender's permissions.

They can be slow, and hold no lock. `edits` has the checks that depend on the rest of the book.
"""

from collections.abc import Callable, Container, Iterator
from typing import Any, NamedTuple

from sqlalchemy import Connection, Table

from app.clearing.memory import memory_bytes
from app.clearing.model.compiled import FORM_VERSION, compile_bid
from app.market.bids import MAX_STEPS
from app.market.cards import RateCard
from app.market.entries import Clearable, Entry, products_of
from app.market.faults import Fault, InvalidInputError, printable
from app.market.guards import far_from, out_of_bounds, trespasses
from app.market.limits import drifting_spans
from app.market.profiles import Profile, has_profile
from app.market.rules import Setting, parse_bids
from app.service.access import Caller, Member, whose
from app.service.book import cards
from app.service.errors import ForbiddenError, TooLargeError
from app.service.requests.inputs import check_batch_size
from app.settings import Settings
from app.store import markets, tables
from app.store.book import Version
from app.store.markets import KnownNames, PriceGuides
from app.store.records import AuctionRecord
from app.store.types import compact_json

_MOST_WARNINGS = 20
_SMALL_FORM_BYTES = 512
"""A compiled form above this size is stored only if it is no longer than the entry's JSON.

Otherwise a short curve with a thousand steps would take a hundred times its own size in the database.
"""


class Vetted(NamedTuple):
    versions: list[Version]
    """The bids as they will be stored."""
    warnings: list[str]


def vet(
    connection: Connection,
    caller: Caller,
    auction: AuctionRecord,
    documents: Any,
    owner: str | None,
    settings: Settings,
    guides: PriceGuides,
) -> Vetted:
    """Check entries and make them ready to store. Those that name no stakeholder belong to `owner`."""
    owner = whose(caller, owner)
    check_batch_size(documents, settings)
    if isinstance(documents, list) and sum(map(_curve_steps, documents)) > settings.max_batch_parts:
        raise TooLargeError(f"the curves in one request can make {settings.max_batch_parts:,} steps at most")
    member = caller if isinstance(caller, Member) else None
    if member and isinstance(documents, list) and (faults := list(_in_anothers_name(documents, member.id))):
        raise ForbiddenError(faults)
    bids = parse_bids(documents, setting_of(connection, caller, auction), stakeholder=owner)
    if member and (faults := list(trespasses(bids, member.permissions))):
        raise ForbiddenError(faults)
    if faults := list(out_of_bounds(bids, guides.bounded)):
        raise InvalidInputError(faults)
    warnings = [warning for bid in bids if (warning := far_from(bid, guides.last_traded))]
    warnings += drifting_spans(bids, auction.calendar)
    has_store = any(bid.kind == "storage" for bid in bids)
    places = markets.place_count(connection, auction.market_pk) if has_store else None
    versions = [version_of(bid, sent, auction, places) for bid, sent in zip(bids, documents, strict=True)]
    warnings += cards.measure(connection, auction, versions)
    if (more := len(warnings) - _MOST_WARNINGS) > 0:
        warnings[_MOST_WARNINGS:] = [f"The same holds for {more:,} more."]
    return Vetted(versions, warnings)


def setting_of(
    connection: Connection,
    caller: Caller,
    auction: AuctionRecord,
    names: Callable[[Connection, Table, int], Container[str]] = KnownNames,
) -> Setting:
    """What the bids of a book may refer to."""
    profile = Profile.of(auction.period_minutes, auction.periods) if auction.standing else None
    return Setting(
        profile.length if profile else auction.periods,
        nodes=names(connection, tables.nodes, auction.market_pk),
        products=names(connection, tables.products, auction.market_pk),
        # A member must not learn from its faults who else is in the market.
        stakeholders=None
        if isinstance(caller, Member)
        else names(connection, tables.stakeholders, auction.market_pk),
        profile=profile,
        calendar=auction.calendar,
    )


def _curve_steps(document: Any) -> float:
    """About how many steps an unchecked curve has. A batch with too many is refused before any is made."""
    try:
        steps: float = document["capacity"] / document["curve"]["step"]
    except (LookupError, TypeError, ArithmeticError):
        return 0
    return min(steps, MAX_STEPS) if steps > 0 else 0


def version_of(
    entry: Entry, sent: dict[str, Any], auction: AuctionRecord, places: int | None = None
) -> Version:
    """A rate card's sizes depend on the market, and are left for `cards.measure`."""
    assert entry.stakeholder is not None
    document = compact_json(sent | {"stakeholder": entry.stakeholder})
    profiled = auction.standing and has_profile(sent)
    # A standing bid's `periods` repeat each day or week, so it is counted as if it stood in every period.
    counted = entry.model_copy(update={"periods": None}) if profiled and sent.get("periods") else entry
    columns = counted.column_count(auction.periods)
    steps = columns // max(len(counted.periods_in(auction.periods)), 1)
    form = (
        None if profiled or isinstance(entry, RateCard) else _stored_form(entry, steps, sent, len(document))
    )
    bids = entry.samples()
    terms = [term for bid in bids for term in bid.terms()]
    nodes, products = list(dict.fromkeys(term.node for term in terms)), {term.product for term in terms}
    if isinstance(entry, RateCard):
        nodes, products = [], set(products_of(entry).values())
    return Version(
        stakeholder=entry.stakeholder,
        id=entry.id,
        kind=entry.kind,
        document=document,
        column_count=columns,
        decision_count=counted.decision_count(auction.periods),
        memory_bytes=0
        if isinstance(counted, RateCard)
        else memory_bytes(
            counted,
            auction.periods,
            columns,
            follows=auction.standing or bool(auction.follows),
            places=places,
        ),
        standing=auction.standing,
        has_profile=profiled,
        uses_limits=bool(entry.limits_used()),
        duration=min((bid.duration for bid in bids), default=0),
        node=nodes[0] if len(nodes) in (1, 2) else None,
        to_node=nodes[1] if len(nodes) == 2 else None,
        product=products.pop() if len(products) == 1 else None,
        form_version=FORM_VERSION if form else None,
        names=form[0] if form else None,
        figures=form[1] if form else None,
    )


def _stored_form(
    entry: Clearable, steps: int, sent: dict[str, Any], json_size: int
) -> tuple[str, bytes] | None:
    """The compiled form, unless it is too large to store. Counting its figures mostly tells that first."""
    most_bytes = max(json_size, _SMALL_FORM_BYTES)
    least_figures = 2 * steps + sum(len(given) for given in sent.values() if isinstance(given, list))
    if 8 * least_figures > most_bytes:
        return None
    names, figures = compile_bid(entry)
    return (names, figures) if len(figures) <= most_bytes else None


def _in_anothers_name(documents: list[Any], sender: str) -> Iterator[Fault]:
    for index, document in enumerate(documents):
        named = document.get("stakeholder") if isinstance(document, dict) else None
        if isinstance(named, str) and named != sender:
            bid = printable(document["id"]) if isinstance(document.get("id"), str) else None
            yield Fault("a stakeholder may name only itself", "stakeholder", bid, index)
