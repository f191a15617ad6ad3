"""What makes a batch of entries acceptable: first each one's shape, then its fit with the auction."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from pydantic import TypeAdapter, ValidationError

from app.market.bids import (
    LOT_ROUNDING,
    MAX_STEPS,
    Bid,
    Curve,
    DemandBid,
    SupplyBid,
    TechnologyBid,
    TransportBid,
)
from app.market.cards import MAX_CARD_ID, RateCard, card_of
from app.market.description import Notation, Noun
from app.market.entries import FIELDS, PER_PERIOD_FIELDS, Entry, fields_of_kind, nodes_of, products_of
from app.market.faults import Fault, InvalidInputError, fault_of, field_path, printable
from app.market.fields import MAX_PRICE, PerPeriod
from app.market.limits import Limit
from app.market.profiles import Profile
from app.market.spans import Calendar

ENTRY: TypeAdapter[Entry] = TypeAdapter(Entry)
ENTRIES: TypeAdapter[list[Entry]] = TypeAdapter(list[Entry])

_ENOUGH_FAULTS = 10_000

_REQUIRED = "this field is required"

_DEPENDENT_FIELDS = {
    "periods": (*PER_PERIOD_FIELDS, "steps"),
    "delay": (*PER_PERIOD_FIELDS, "to_node"),
    "steps": (*PER_PERIOD_FIELDS, "lot"),
    "curve": (*PER_PERIOD_FIELDS, "lot"),
    "price": ("exit_price",),
    "capacity": ("minimum", "lot"),
    "minimum": ("lot",),
    "span": ("capacity",),
    "inputs": ("reference",),
}
"""The other fields whose rules depend on each of these."""

_Breaches = Iterator[tuple[str, str]]
"""(field, cause) of each rule that a bid breaks."""


@dataclass(frozen=True)
class Setting:
    """What the bids of one auction may refer to. None leaves that kind of name unchecked."""

    horizon: int
    nodes: Container[str] | None = None
    products: Container[str] | None = None
    stakeholders: Container[str] | None = None
    profile: Profile | None = None
    """For standing bids, whose `horizon` is a week."""
    calendar: Calendar | None = None
    derived: bool = False
    """The bids may have been made by a scenario or from standing bids. A minimum can then pass a capacity."""

    def known(self, noun: Noun | None) -> Container[str] | None:
        return noun and {"node": self.nodes, "product": self.products, "stakeholder": self.stakeholders}[noun]


def parse_bids(documents: Any, setting: Setting, *, stakeholder: str | None = None) -> list[Entry]:
    """Read a list of bids, or raise with every fault in it.

    A bid that names no stakeholder gets `stakeholder`, so each bid that comes back has one.
    """
    if not isinstance(documents, list):
        raise InvalidInputError([Fault("should be a list of bids")])
    bids: list[Entry] = []
    faults: list[Fault] = []
    seen: set[tuple[str | None, str]] = set()
    for index, document in enumerate(documents):
        if len(faults) >= _ENOUGH_FAULTS:
            break
        if stakeholder is not None and isinstance(document, dict) and document.get("stakeholder") is None:
            document = document | {"stakeholder": stakeholder}
        bid, found, doubtful = _read(document)
        if bid is not None:
            broken = list(breaches(bid, setting))
            if not {"id", "stakeholder"} & doubtful:
                if (bid.stakeholder, bid.id) in seen:
                    broken.append(("id", "this stakeholder's id is used twice"))
                seen.add((bid.stakeholder, bid.id))
            found += (
                Fault(cause, field, code="missing" if cause is _REQUIRED else None)
                for field, cause in broken
                if field_root(field) not in doubtful
            )
            bids.append(bid)
        if found:
            name = document.get("id") if isinstance(document, dict) else None
            name = printable(name) if isinstance(name, str) else None
            faults += (replace(fault, bid=name, index=index) for fault in found)
    if faults:
        raise InvalidInputError(faults)
    return bids


def _read(document: Any) -> tuple[Entry | None, list[Fault], set[str]]:
    """The entry, the faults in its shape, and the fields whose rules cannot be checked because of them.

    So that one answer can list every fault, an entry with faulty fields is read a second time. Each such
    field is then left out or, if it is required, replaced by a valid value.
    """
    try:
        return ENTRY.validate_python(document), [], set()
    except ValidationError as error:
        details = error.errors()
    found = [fault_of(detail, _field_of(detail)) for detail in details]
    faulty = {str(detail["loc"][1]) for detail in details if len(detail["loc"]) > 1}
    if not faulty:
        return None, found, set()
    mended = {field: value for field, value in document.items() if field not in faulty}
    for name, field in fields_of_kind(document["kind"]).items():
        if field.required and name in faulty:
            mended[name] = "?" if field.about.notation is Notation.ID else field.about.example
    try:
        return ENTRY.validate_python(mended), found, in_doubt(faulty)
    except ValidationError:
        return None, found, set()


def _field_of(error: Mapping[str, Any]) -> str | None:
    """Pydantic's location starts with the bid's kind, if that could be read."""
    return "kind" if error["type"].startswith("union_tag") else field_path(error["loc"][1:])


def field_root(path: str) -> str:
    """The bid's own field in a path such as `steps[1].price`."""
    return path.partition(".")[0].partition("[")[0]


def in_doubt(unread: Iterable[str]) -> set[str]:
    """The fields that could not be read, and those whose rules depend on them.

    A rule that one of these breaks is not reported, as mending the unread field may well mend it.
    """
    return {other for field in unread for other in (field, *_DEPENDENT_FIELDS.get(field, ()))}


def breaches(entry: Entry, setting: Setting) -> _Breaches:
    yield from _unknown_names(entry, setting)
    if isinstance(entry, Limit):
        yield from _limit(entry, setting)
    elif isinstance(entry, RateCard):
        yield from _card(entry, setting)
    else:
        yield from _bid(entry, setting)


def _card(card: RateCard, setting: Setting) -> _Breaches:
    if card_of(card.id) is not None or len(card.id) > MAX_CARD_ID:
        yield "id", f"begins the ids of the card's lanes, so it takes {MAX_CARD_ID} characters and no colon"
    yield from _bid(card.samples()[0], setting)


def _limit(limit: Limit, setting: Setting) -> _Breaches:
    calendar = setting.calendar
    if limit.calendar_span and not (calendar and calendar.auction.start):
        if calendar:
            yield "span", "the auction has no start time, so give a number of periods"
        return
    if not isinstance(limit.capacity, list):
        return
    given, spans = len(limit.capacity), len(limit.span_edges(setting.horizon, calendar)) - 1
    if setting.profile is None:
        if given != spans:
            yield "capacity", f"needs one value per span of the limit: {spans}, not {given}"
    elif limit.span != 1:
        yield "capacity", "a standing limit takes one number here, unless its span is 1"
    elif cause := setting.profile.misfit(given):
        yield "capacity", cause


def _bid(bid: Bid, setting: Setting) -> _Breaches:
    shape = list(_timing(bid, setting))
    if isinstance(bid, SupplyBid | DemandBid):
        shape += _pricing(bid)
    yield from shape
    if bid.from_date or bid.to_date:
        yield from _dates(bid, setting)
    if isinstance(bid, TechnologyBid):
        yield from _reference(bid)
    elif isinstance(bid, TransportBid) and bid.from_node == bid.to_node and not bid.delay:
        yield "to_node", "a lane from a node to itself needs a delay"
    if bid.is_block:
        yield from _block(bid, setting)
    if shape:
        return  # The remaining rules compare figures period by period.
    if bid.exit_price is not None:
        yield from _exit_price(bid, bid.exit_price)
    if bid.minimum or bid.lot:
        yield from _minimum(bid, setting)


def _dates(bid: Bid, setting: Setting) -> _Breaches:
    if setting.profile is None:
        field = "from_date" if bid.from_date else "to_date"
        yield field, "only a standing bid has dates: in one auction, give `periods`"
    elif bid.from_date and bid.to_date and bid.to_date < bid.from_date:
        yield "to_date", "should not be before the first day: for a gap, send a bid for each side of it"


def _unknown_names(bid: Entry, setting: Setting) -> _Breaches:
    if bid.stakeholder is None:
        yield "stakeholder", "say whose bid this is"
    elif setting.stakeholders is not None and bid.stakeholder not in setting.stakeholders:
        yield "stakeholder", f"the market has no stakeholder {bid.stakeholder!r}"
    for noun, named, known in (
        ("node", nodes_of(bid), setting.nodes),
        ("product", products_of(bid), setting.products),
    ):
        for field, name in named.items():
            if known is not None and name not in known:
                yield field, f"the market has no {noun} {name!r}"


def _timing(bid: Bid, setting: Setting) -> _Breaches:
    profile = setting.profile
    horizon = profile.horizon if profile else setting.horizon
    periods = bid.periods_in(horizon)
    if not periods or (profile and bid.duration >= horizon):
        field = "delay" if isinstance(bid, TransportBid | TechnologyBid) else "periods"
        yield field, f"the bid cannot end inside the horizon, whose last period is {horizon - 1}"
        return
    if bid.periods:
        period, count = Counter(periods).most_common(1)[0]
        if count > 1:
            yield "periods", f"period {period} is repeated"
        last = max(periods)
        if profile and last >= profile.week:
            yield (
                "periods",
                f"a week has the periods 0 to {profile.week - 1}" if profile.week else "leave this out",
            )
        elif not profile and last + bid.duration >= horizon:
            ends = f" would end in period {last + bid.duration}, which" if bid.duration else ""
            yield "periods", f"period {last}{ends} is past the auction's last period, {horizon - 1}"
    for field, count in _list_lengths(bid):
        if profile and not bid.periods:
            if cause := profile.misfit(count):
                yield field, cause
        elif count != len(periods):
            yield field, f"needs one value per period of the bid: {len(periods)}, not {count}"


def _list_lengths(bid: Bid) -> Iterator[tuple[str, int]]:
    """Each field that gives a value for each period, and how many values it gives."""
    for name in PER_PERIOD_FIELDS:
        if isinstance(values := getattr(bid, name, None), list):
            yield name, len(values)
    if isinstance(bid, SupplyBid | DemandBid):
        for index, step in enumerate(bid.steps or ()):
            yield from ((f"steps[{index}].{name}", len(v)) for name, v in step if isinstance(v, list))


def _pricing(bid: SupplyBid | DemandBid) -> _Breaches:
    given = {field for field in ("price", "capacity", "steps", "curve") if getattr(bid, field) is not None}
    form = "steps" if bid.steps else "curve" if bid.curve else "price"
    needed = {form, "price", "capacity"} - {*FIELDS[form].about.replaces}
    for field in sorted(needed - given):
        yield field, _REQUIRED
    for field in sorted(given - needed):
        yield field, f"leave this out of a bid that gives {form!r}"
    if bid.curve and given == needed:
        if isinstance(bid.capacity, float):
            yield from _curve(bid.curve, bid.capacity, rising=isinstance(bid, SupplyBid))
        else:
            yield "capacity", "a bid with a curve takes one capacity for all its periods"


def _curve(curve: Curve, capacity: float, *, rising: bool) -> _Breaches:
    if curve.step_count(capacity) > MAX_STEPS:
        yield "curve.step", f"this makes more than {MAX_STEPS} steps"
        return
    prices = [price for price, _ in curve.steps(capacity)]
    if max(map(abs, prices)) > MAX_PRICE:
        yield "curve", f"the price passes ±{MAX_PRICE:g} within the bid's capacity"
    # The market takes the best steps first, which follows the curve only if those come first on it.
    if any(later < earlier if rising else later > earlier for earlier, later in pairwise(prices)):
        yield "curve", "a supply curve must not fall" if rising else "a demand curve must not rise"


def _by_period(*figures: PerPeriod) -> Iterator[tuple[float, ...]]:
    """Figures side by side. A standing bid's profile of a day is repeated to match one of a week."""
    lists = [each if isinstance(each, list) else [each] for each in figures]
    count = max(map(len, lists))
    return zip(*(each * (count // len(each)) for each in lists), strict=True)


def _exit_price(bid: Bid, exit_price: PerPeriod) -> _Breaches:
    """A seller's exit price must be at least each of its prices, and a buyer's at most.

    The market undoes a seller's dearest units first, and those above the capacity must be the first to go.
    """
    sign, side = (-1, "above") if isinstance(bid, DemandBid) else (1, "below")
    for price, _ in bid.offers():
        for leave, ask in _by_period(exit_price, price):
            if sign * leave < sign * ask:
                yield "exit_price", f"cannot be {side} the bid's price, but {leave:.15g} is {side} {ask:.15g}"
                return


def _block(bid: Bid, setting: Setting) -> _Breaches:
    if bid.lot:
        yield "block", "a block is one decision, so it cannot have a lot"
    if (starts := bid.block_starts) and setting.profile:
        yield "block_starts", "leave this out: a standing block is one decision for each day"
    elif starts and (starts[-1] >= setting.horizon or any(b <= a for a, b in pairwise(starts))):
        yield "block_starts", f"list periods from 0 to {setting.horizon - 1}, in rising order"


def _minimum(bid: Bid, setting: Setting) -> _Breaches:
    """A capacity of 0 is how a bid leaves, so it is allowed whatever the minimum."""
    field, minimum = ("lot", bid.lot or 0) if bid.minimum is None else ("minimum", bid.minimum)
    periods = [(least, sum(steps)) for least, *steps in _by_period(minimum, *(s for _, s in bid.offers()))]
    offered = [(least, capacity) for least, capacity in periods if capacity]
    if bid.lot and (largest := max(least for least, _ in periods)) > bid.lot:
        yield field, f"cannot be above the lot, but {largest:.15g} is above {bid.lot:.15g}"
    elif offered and not setting.derived and all(a * (1 - LOT_ROUNDING) > b for a, b in offered):
        least, capacity = max(offered, key=lambda each: each[1])
        cause = f"is above the capacity in every period, so the bid could never clear: {least:.15g}"
        yield (
            field,
            f"{cause} is above {capacity:.15g}" + ". For part loads, give a minimum" * (field == "lot"),
        )


def _reference(bid: TechnologyBid) -> _Breaches:
    if bid.reference is None and len(bid.inputs) > 1:
        yield "reference", "name the input that price and capacity count"
    elif bid.product not in bid.inputs:
        yield "reference", f"{bid.reference!r} is not one of the inputs"
    elif bid.inputs[bid.product] != 1:
        yield f"inputs.{bid.product}", "the reference input's yield must be 1"


def as_sent(bid: Entry) -> dict[str, Any]:
    """The bid as a JSON document, without the defaults that its sender left out."""
    return bid.model_dump(mode="json", exclude_unset=True)
