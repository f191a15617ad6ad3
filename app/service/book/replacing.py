"""A submission that takes the place of one member's bids in a book, all or nothing."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.market.entries import PER_PERIOD_FIELDS, Entry
from app.market.faults import Fault, InvalidInputError
from app.market.guards import Permissions, out_of_bounds, trespasses
from app.market.limits import Limit
from app.market.market import Product
from app.market.rules import ENTRY
from app.service.book.edits import apply
from app.service.book.vetting import version_of
from app.service.errors import StaleError
from app.service.requests.inputs import placed_in
from app.settings import Settings
from app.store import entries, markets
from app.store.audit import Actor
from app.store.book import FEW_ENTRIES, SIZES, Edit, Version
from app.store.records import AuctionRecord, BidRecord
from app.store.transactions import outside


class Changes(BaseModel):
    """What a replacement does, by bid id."""

    added: list[str]
    changed: list[str]
    withdrawn: list[str]
    unchanged: int
    based_on: str = Field(description="Stands for the bids before. Send it to replace only those.")
    before: list[dict[str, object]] | None = Field(
        description="In a dry run, the changed and withdrawn bids as they stand."
    )


def held_bids(
    connection: Connection, auction: AuctionRecord, owner: str, *, standing: bool
) -> dict[str, BidRecord]:
    """A member's bids by id, in order. With `standing`, also those that the auction has from its series."""
    inherited = _standing_bids(connection, auction, owner) if standing else {}
    return dict(sorted((inherited | entries.of_member(connection, auction.pk, None, owner, None)).items()))


def _standing_bids(connection: Connection, auction: AuctionRecord, owner: str) -> dict[str, BidRecord]:
    """Written out for the auction, whether or not it has corrections of them."""
    if auction.standing_pk is None:
        return {}
    found = entries.of_member(connection, auction.standing_pk, auction.standing_revision, owner, None)
    return {
        name: replace(version, document=document)
        for name, version in found.items()
        if (document := entries.placed(auction, version))
    }


def replace_bids(
    connection: Connection,
    auction: AuctionRecord,
    actor: Actor,
    versions: Sequence[Version],
    owner: str,
    settings: Settings,
    *,
    dry_run: bool,
    based_on: str | None,
    standing: bool,
) -> tuple[Changes, list[Edit]]:
    """A bid that offers the same as before is left as it is. A dry run makes every check, and only reads.

    With `standing`, the bids are all that the member offers in the auction: a standing bid that they lack
    is corrected to a capacity of 0, and one that they repeat needs no correction.
    """
    cause = f"this replaces the bids of {owner!r} alone"
    if faults := [
        Fault(cause, "stakeholder", new.id, n) for n, new in enumerate(versions) if new.stakeholder != owner
    ]:
        raise InvalidInputError(faults)
    held = held_bids(connection, auction, owner, standing=standing)
    digest = hashlib.sha256("\n".join(old.document for old in held.values()).encode()).hexdigest()[:32]
    if based_on not in (None, digest):
        raise StaleError("the bids in the book have changed since these were checked: check them again")
    inherited = _standing_bids(connection, auction, owner) if standing else {}
    own = {name: old for name, old in held.items() if old.auction_pk == auction.pk}

    def same(new: Version, old: BidRecord | None) -> bool:
        return old is not None and _meaning(new.document, auction) == _meaning(old.document, auction)

    def compare(_: Connection) -> list[int]:
        return [index for index, new in enumerate(versions) if not same(new, held.get(new.id))]

    few = min(len(versions), len(held)) <= FEW_ENTRIES
    differing = compare(connection) if few else outside(connection, ("differing", digest), compare)
    sent = [versions[index] for index in differing]
    edits = [Edit(actor, None if same(new, inherited.get(new.id)) else new, own.get(new.id)) for new in sent]
    listed = {new.id for new in versions}
    lacking = {name: old for name, old in held.items() if name not in listed}
    removals = dict(_removals(connection, auction, actor, owner, lacking, inherited))
    edits += removals.values()
    with placed_in(lambda fault: _in_batch(fault, differing)):
        apply(connection, auction, edits, settings, dry_run=dry_run)
    changed = [new.id for new in sent if new.id in held]
    changes = Changes(
        added=[new.id for new in sent if new.id not in held],
        changed=changed,
        withdrawn=list(removals),
        unchanged=len(versions) - len(differing),
        based_on=digest,
        before=[json.loads(held[name].document) for name in (*changed, *removals)] if dry_run else None,
    )
    return changes, edits


def _removals(
    connection: Connection,
    auction: AuctionRecord,
    actor: Actor,
    owner: str,
    lacking: Mapping[str, BidRecord],
    inherited: Mapping[str, BidRecord],
) -> Iterator[tuple[str, Edit]]:
    """By id, the edit that takes each of these bids out of the book, if it is not out already."""
    bounded = markets.price_guides(connection, auction.market_pk).bounded
    permissions = Permissions.model_validate(
        markets.permissions(connection, auction.market_pk).get(owner, {})
    )
    for name, held in lacking.items():
        own = held if held.auction_pk == auction.pk else None
        # A limit only restrains, and with a capacity of 0 would stop the bids that use it.
        is_standing_bid = name in inherited and inherited[name].kind != "limit"
        if is_standing_bid and (idle := _without_capacity(inherited[name], auction, bounded, permissions)):
            if _offers_anything(held):
                yield name, Edit(actor, idle, own)
        elif own:
            yield name, Edit(actor, old=own)


def _offers_anything(version: BidRecord) -> bool:
    bids = ENTRY.validate_json(version.document).samples()
    return any(_single(capacity) != 0 for bid in bids for _, capacity in bid.offers())


def _without_capacity(
    version: BidRecord, auction: AuctionRecord, bounded: Mapping[str, Product], permissions: Permissions
) -> Version | None:
    """The correction that keeps a standing bid out of one auction.

    None if its owner could not send that itself. The standing bid is then left out anyway.
    """
    sent = json.loads(version.document)
    if steps := sent.get("steps"):
        sent["steps"] = [step | {"capacity": 0} for step in steps]
    else:
        sent["capacity"] = 0
    idle = ENTRY.validate_python(sent)
    if any(out_of_bounds([idle], bounded)) or any(trespasses([idle], permissions)):
        return None
    sizes = {name: getattr(version, name) for name in SIZES if version.kind == "rate_card"}
    return version_of(idle, sent, auction)._replace(**sizes)


def _in_batch(fault: Fault, positions: Sequence[int]) -> Fault:
    if fault.index is None:
        return fault
    return replace(fault, index=positions[fault.index] if fault.index < len(positions) else None)


def _meaning(document: str, auction: AuctionRecord) -> dict[str, Any]:
    """A bid without the choices in how it is written, such as one price or the same for each period."""
    bid: Entry = ENTRY.validate_json(document)
    fields = bid.model_dump()
    if auction.standing or isinstance(bid, Limit):
        return {
            name: _single(value) if name in PER_PERIOD_FIELDS else value for name, value in fields.items()
        }
    periods = bid.periods_in(auction.periods)

    def by_period(series: Any) -> Any:
        series = _single(series)
        return dict(zip(periods, series, strict=True)) if isinstance(series, list) else series

    fields |= {name: by_period(fields.get(name)) for name in PER_PERIOD_FIELDS} | {"periods": set(periods)}
    if not fields.get("curve"):
        steps = [(by_period(price), by_period(capacity)) for price, capacity in bid.offers()]
        fields |= {"price": None, "capacity": None, "steps": steps}
    return fields


def _single(series: Any) -> Any:
    return series[0] if isinstance(series, list) and len(set(series)) == 1 else series
