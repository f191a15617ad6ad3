"""A submission that takes the place of one member's bids in a book, all or nothing."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.market.entries import PER_PERIOD_FIELDS, Entry
from app.market.faults import Fault, InvalidInputError
from app.market.limits import Limit
from app.market.rules import ENTRY
from app.service.book.edits import apply
from app.service.errors import StaleError
from app.service.requests.inputs import placed_in
from app.settings import Settings
from app.store import entries
from app.store.audit import Actor
from app.store.book import Edit, Version
from app.store.records import AuctionRecord, BidRecord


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


def own_bids(connection: Connection, auction: AuctionRecord, owner: str) -> dict[str, BidRecord]:
    """By id, in order. In an auction, not those that stand there by way of its series."""
    return dict(sorted(entries.of_member(connection, auction.pk, None, owner, None).items()))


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
) -> Changes:
    """A bid that offers the same as before is left as it is. A dry run makes every check, and only reads."""
    cause = f"this sheet replaces the bids of {owner!r} alone"
    if faults := [
        Fault(cause, "stakeholder", new.id, n) for n, new in enumerate(versions) if new.stakeholder != owner
    ]:
        raise InvalidInputError(faults)
    held = own_bids(connection, auction, owner)
    digest = hashlib.sha256("\n".join(old.document for old in held.values()).encode()).hexdigest()[:32]
    if based_on not in (None, digest):
        raise StaleError("the bids in the book have changed since the sheet was checked: check it again")
    differing = [
        index
        for index, new in enumerate(versions)
        if new.id not in held or _meaning(new.document, auction) != _meaning(held[new.id].document, auction)
    ]
    edits = [Edit(actor, versions[index], held.get(versions[index].id)) for index in differing]
    edits += [Edit(actor, old=held[name]) for name in sorted(held.keys() - {new.id for new in versions})]
    with placed_in(lambda fault: _in_batch(fault, differing)):
        apply(connection, auction, edits, settings, dry_run=dry_run)
    return Changes(
        added=[new.id for _, new, old in edits if new and not old],
        changed=[new.id for _, new, old in edits if new and old],
        withdrawn=[old.id for _, new, old in edits if old and not new],
        unchanged=len(versions) - len(differing),
        based_on=digest,
        before=[json.loads(old.document) for _, _, old in edits if old] if dry_run else None,
    )


def _in_batch(fault: Fault, positions: Sequence[int]) -> Fault:
    return fault if fault.index is None else replace(fault, index=positions[fault.index])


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
