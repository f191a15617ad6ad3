"""What-ifs: changes to a copy of the book, for an indicative run."""

from collections.abc import Container, Sequence
from typing import Annotated, Any, Literal, NamedTuple, cast

from pydantic import BaseModel, BeforeValidator, Field, ValidationError

from app.market.additions import Additions
from app.market.cards import route_of, with_route
from app.market.changes import Change as Change
from app.market.changes import Selection as Selection
from app.market.divisible import divisible
from app.market.entries import Clearable
from app.market.faults import InvalidInputError, faults_of
from app.market.fields import Document, Flag, Name, omitted_if_none
from app.market.limits import Limit, limits_among
from app.market.rules import Setting, parse_bids

_MOST_LISTED = 1000


class ChangedBid(BaseModel):
    stakeholder: str
    bid: str
    how: Literal["added", "changed", "dropped"]


class ChangedBids(BaseModel):
    """What a scenario did to the book."""

    count: int
    bids: list[ChangedBid] = Field(description=f"The first {_MOST_LISTED:,}, by stakeholder and id.")


class Applied(NamedTuple):
    bids: dict[int, Clearable]
    """Those that remain, by their position among those given."""
    warnings: list[str]
    changed: ChangedBids


def _free_of(limits: Container[tuple[str, str]], bid: Clearable) -> Clearable:
    kept = {
        field: {name: amount for name, amount in uses.items() if (bid.stakeholder, name) not in limits}
        for field in ("uses", "uses_per_lot")
        if (uses := getattr(bid, field, None))
    }
    return bid.model_copy(update=kept) if kept else bid


def _as_additions(given: Any) -> Any:
    return {"bids": given} if isinstance(given, list) else given


class Scenario(Document):
    """Entries are added first. Changes then apply in order, each to the book that the one before left."""

    name: Name | None = None
    changes: list[Change] = Field(default_factory=list, max_length=100)
    quasi_steady_state: Flag = Field(False, description="Drop every bid that crosses periods.")
    add: Annotated[
        Additions | None,
        BeforeValidator(_as_additions, json_schema_input_type=Additions | list[dict[str, Any]] | None),
    ] = omitted_if_none("Further entries. A list is short for `{bids}`.")
    divisible: Flag | None = omitted_if_none("Last, relax all minimums, lots and blocks to fractions.")

    def after(self, earlier: "Scenario | None") -> "Scenario":
        """One scenario that does what an earlier one does, and then this."""
        if earlier is None:
            return self
        first, own = (each.model_dump(mode="json", exclude_unset=True) for each in (earlier, self))
        joined = first | own | {"changes": [*first.get("changes", ()), *own.get("changes", ())]}
        if earlier.add and self.add:
            joined["add"] = {
                name: [*first["add"].get(name, ()), *own["add"].get(name, ())]
                for name in Additions.model_fields
            }
        try:
            return Scenario.model_validate(joined)
        except ValidationError as error:
            raise InvalidInputError(faults_of(error.errors())) from None

    def apply(self, bids: Sequence[Clearable], horizon: int) -> tuple[dict[int, Clearable], list[str]]:
        """The bids that remain, by their position in `bids`, and warnings."""
        return self.applied(bids, horizon)[:2]

    def applied(self, bids: Sequence[Clearable], horizon: int) -> Applied:
        """`bids` has those of `add` already, since they can be rate cards, or nodes that a card then serves.

        Raises `InvalidInputError` if a change makes a bid that nobody could have sent.
        """
        given = dict(enumerate(bids))
        book, warnings = dict(given), []
        if self.quasi_steady_state:
            book = {n: entry for n, entry in book.items() if not any(bid.duration for bid in entry.samples())}
        for number, change in enumerate(self.changes, start=1):
            chosen = [n for n, bid in book.items() if change.selects(bid, horizon)]
            if warning := _warning(change, [book[n] for n in chosen]):
                warnings.append(f"Change {number} of the scenario {warning}")
            if change.drop and not change.select.periods:
                if lifted := limits_among([book.pop(n) for n in chosen]):
                    book = {n: _free_of(lifted, bid) for n, bid in book.items()}
            else:
                changed = [change.applied(book[n], horizon) for n in chosen]
                valid = cast(list[Clearable], parse_bids(changed, Setting(horizon, derived=True)))
                book |= {n: with_route(bid, route_of(book[n])) for n, bid in zip(chosen, valid, strict=True)}
        if self.divisible:
            book = {n: bid if isinstance(bid, Limit) else divisible(bid, horizon) for n, bid in book.items()}
        return Applied(book, warnings, self._changed(given, book))

    def _changed(self, before: dict[int, Clearable], after: dict[int, Clearable]) -> ChangedBids:
        added = self.add.names() if self.add else set()
        found = []
        for n, bid in before.items():
            owner, new = str(bid.stakeholder), after.get(n)
            if added and (owner, route.card if (route := route_of(bid)) else bid.id) in added:
                found += [(owner, bid.id, "added")] * (new is not None)
            elif new is not bid and new != bid:
                found.append((owner, bid.id, "dropped" if new is None else "changed"))
        listed = [
            dict(zip(ChangedBid.model_fields, each, strict=True)) for each in sorted(found)[:_MOST_LISTED]
        ]
        return ChangedBids(count=len(found), bids=listed)


def _warning(change: Change, chosen: Sequence[Clearable]) -> str | None:
    if not chosen:
        return "selects no bid."
    kinds = sorted({bid.kind for bid in chosen} - {"limit"})
    if "price" in change.figures and change.select.kind is None and len(kinds) > 1:
        return (
            f"changes the prices of several kinds of bid: {', '.join(kinds)}. "
            "If it is meant for one, select its `kind` too."
        )
    return None
