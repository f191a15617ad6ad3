"""What a bid must pass to enter a book: the market's rules, its sender's permissions, and the limits."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Container, Iterator, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from sqlalchemy import Connection, Table

from app.clearing.memory import MEGABYTE, megabytes, memory_bytes
from app.clearing.model.compiled import compile_bid
from app.lifecycle.money import credit
from app.market.bids import MAX_STEPS
from app.market.entries import Entry
from app.market.faults import Fault, InvalidInputError, printable
from app.market.guards import far_from, out_of_bounds, trespasses
from app.market.limits import drifting_spans
from app.market.profiles import Profile
from app.market.rules import Setting, parse_bids
from app.service.access import Caller, Member, whose
from app.service.book.limits import check_limits
from app.service.errors import ConflictError, ForbiddenError, TooLargeError
from app.service.requests.inputs import check_batch_size
from app.settings import Settings
from app.store import auctions, book, tables
from app.store.book import Edit, Version
from app.store.markets import KnownNames, PriceGuides
from app.store.records import AuctionRecord
from app.store.types import compact_json

_MOST_WARNINGS = 20
_SMALL_FORM = 512
"""Bytes. A larger compiled form is stored only if the JSON is as long: a few bytes can make a long curve."""
_GRAINS = 3
"""For a member, the others' bids count in whole thirds of the book's limit."""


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
    """`owner` stands in for a `stakeholder` that is left out."""
    owner = whose(caller, owner)
    check_batch_size(documents, settings)
    if isinstance(documents, list) and sum(map(_curve_steps, documents)) > settings.max_batch_parts:
        raise TooLargeError(f"the curves in one request can make {settings.max_batch_parts:,} steps at most")
    member = caller if isinstance(caller, Member) else None
    if member and isinstance(documents, list) and (faults := list(_impostures(documents, member.id))):
        raise ForbiddenError(faults)
    bids = parse_bids(documents, setting_of(connection, caller, auction), stakeholder=owner)
    if member and (faults := list(trespasses(bids, member.permissions))):
        raise ForbiddenError(faults)
    if faults := list(out_of_bounds(bids, guides.bounded)):
        raise InvalidInputError(faults)
    warnings = [warning for bid in bids if (warning := far_from(bid, guides.last_traded))]
    warnings += drifting_spans(bids, auction.calendar)
    if (more := len(warnings) - _MOST_WARNINGS) > 0:
        warnings[_MOST_WARNINGS:] = [f"The same holds for {more:,} more."]
    versions = [_version(bid, sent, auction) for bid, sent in zip(bids, documents, strict=True)]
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
    """About how many steps a curve makes, before any is checked: a few bytes can ask for a thousand."""
    try:
        steps: float = document["capacity"] / document["curve"]["step"]
    except (LookupError, TypeError, ArithmeticError):
        return 0
    return min(steps, MAX_STEPS) if steps > 0 else 0


def _version(bid: Entry, sent: dict[str, Any], auction: AuctionRecord) -> Version:
    assert bid.stakeholder is not None
    document = compact_json(sent | {"stakeholder": bid.stakeholder})
    # A standing bid's `periods` come round again, so it counts as if it stood in every period.
    counted = bid.model_copy(update={"periods": None}) if auction.standing else bid
    names, figures = compile_bid(bid)
    return Version(
        bid.stakeholder,
        bid.id,
        bid.kind,
        document,
        counted.column_count(auction.periods),
        memory_bytes(counted, auction.periods),
        *((names, figures) if len(figures) <= max(len(document), _SMALL_FORM) else (None, None)),
    )


def _impostures(documents: list[Any], sender: str) -> Iterator[Fault]:
    for index, document in enumerate(documents):
        named = document.get("stakeholder") if isinstance(document, dict) else None
        if isinstance(named, str) and named != sender:
            bid = printable(document["id"]) if isinstance(document.get("id"), str) else None
            yield Fault("a stakeholder may name only itself", "stakeholder", bid, index)


def check_ids_are_free(connection: Connection, auction: AuctionRecord, versions: Sequence[Version]) -> None:
    if taken := book.taken(connection, auction.pk, versions):
        raise ConflictError(
            [
                Fault("the book already holds this bid: amend or withdraw it", "id", bid.id, index)
                for index, bid in enumerate(versions)
                if (bid.stakeholder, bid.id) in taken
            ]
        )


def check_edits(
    connection: Connection,
    auction: AuctionRecord,
    edits: Sequence[Edit],
    settings: Settings,
    *,
    dry_run: bool = False,
) -> None:
    """What depends on the rest of a locked book: its members' limits, its size, and their credit."""
    check_limits(connection, auction, edits)
    columns = _Size(
        "column_count", settings.max_columns_per_member, settings.max_columns_per_auction, _columns
    )
    per_member, per_auction = settings.max_megabytes_per_member, settings.max_megabytes_per_auction
    for size in (columns, _Size("memory_bytes", MEGABYTE * per_member, MEGABYTE * per_auction, _memory)):
        _check_room(connection, auction, edits, size)
    credit.reserve(connection, auction, edits, dry_run=dry_run)


class _Size(NamedTuple):
    """One measure of a book, with its limits."""

    counter: str
    per_member: int
    per_auction: int
    spelled: Callable[[int], str]


def _columns(count: int) -> str:
    return f"{count:,} columns"


def _memory(size: int) -> str:
    return f"{megabytes(size)} of estimated solver memory"


def _cleared_with(connection: Connection, auction: AuctionRecord, counter: str) -> list[AuctionRecord]:
    """An auction's standing bids, or for those the largest auction that they will be in."""
    if auction.standing:
        opened = auctions.matching_all(connection, auctions.OPEN, tables.auctions.c.standing_pk == auction.pk)
        return sorted(opened, key=attrgetter(counter))[-1:]
    return [auctions.by_pk(connection, auction.standing_pk)] if auction.standing_pk else []


def _check_room(connection: Connection, auction: AuctionRecord, edits: Sequence[Edit], size: _Size) -> None:
    """Refuse growth past a limit. A book that is over a lowered limit can still shrink."""
    counter, growth = size.counter, book.growth(edits, size.counter)
    books = [auction, *_cleared_with(connection, auction, counter)]

    def held(owners: Collection[str]) -> Counter[str]:
        return sum((Counter(book.held(connection, each.pk, owners, counter)) for each in books), Counter())

    whole = sum(getattr(each, counter) for each in books)
    total = whole + growth.total()
    # No member can be over its limit while the whole book is under it.
    if total > size.per_member:
        own = held(growth)
        for owner, added in growth.items():
            if added > 0 and own[owner] + added > size.per_member:
                raise TooLargeError(
                    f"{owner!r} would have {size.spelled(own[owner] + added)} in the book; "
                    f"the limit is {size.spelled(size.per_member).split()[0]}"
                )
    if growth.total() > 0 and total > size.per_auction:
        if len(senders := {edit.actor.stakeholder for edit in edits}) == 1 and (member := senders.pop()):
            # An exact refusal would let it measure the others' part of the book, by trial.
            total -= (whole - held([member])[member]) % math.ceil(size.per_auction / _GRAINS)
        if total > size.per_auction:
            raise TooLargeError(f"the book would pass its limit of {size.spelled(size.per_auction)}")
