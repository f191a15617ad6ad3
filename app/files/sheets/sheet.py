"""Bid sheets: a table with a row per bid and the API's field names as columns.

A file becomes a `grid` of cells, whose `header` names the fields. Once its `layout` is tidied, each row is
read into an entry (`entries`), the rows of one bid are joined (`drafts`), and the market's own rules
judge the result.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from app.files.options import MaxSheetSize, SheetOptions
from app.files.sheets.destination import Destination
from app.files.sheets.drafts import Draft, draft_bids
from app.files.sheets.resolution import check_resolution
from app.files.sheets.rows import Entries, read_entries
from app.market.bids import OFFER
from app.market.entries import Entry
from app.market.faults import Fault, InvalidInputError
from app.market.rules import field_root, in_doubt, parse_bids


@dataclass(frozen=True)
class BidSheet:
    bids: list[Entry]
    notes: list[str]
    """What was assumed in reading the file, for its sender to check."""
    drafts: list[Draft]

    def rows(self, index: int) -> list[int]:
        """The rows that a bid came from."""
        return list(dict.fromkeys(entry.row for entry in self.drafts[index].entries))

    def place(self, fault: Fault) -> Fault:
        """Add its row and column to a fault that was found later in one of `bids`."""
        return fault if fault.index is None else self.drafts[fault.index].place(fault)


def read_sheet(
    data: bytes, to: Destination, options: SheetOptions | None = None, limits: MaxSheetSize | None = None
) -> BidSheet:
    """Read every bid, or raise with every fault, in the order of the rows."""
    limits = limits or MaxSheetSize()
    read = read_entries(data, to, options or SheetOptions(), limits)
    return checked(read, draft_bids(read.entries, to, limits), to)


def checked(read: Entries, drafts: list[Draft], to: Destination) -> BidSheet:
    bids: list[Entry] = []
    faults = list(read.faults)
    mixed, notes = check_resolution(drafts, to.auction, to.zone) if to.auction else ([], [])
    faults += mixed
    for draft in drafts:
        faults += draft.faults
        try:
            bids += parse_bids([draft.document], to.setting, stakeholder=to.stakeholder)
        except InvalidInputError as error:
            faults += _new(draft, error.faults)
    if faults:
        raise InvalidInputError(sorted(dict.fromkeys(faults), key=lambda fault: fault.row or 0))
    return BidSheet(bids, [*read.notes, *notes], drafts)


def _new(draft: Draft, faults: Iterable[Fault]) -> Iterator[Fault]:
    """The faults that say more than those of the draft's own cells."""
    unread: dict[int, set[str]] = {}
    for entry in draft.entries:
        unread.setdefault(entry.row, set()).update(entry.unread)
    lost = set().union(*unread.values())
    echoes = in_doubt(lost) | (set(OFFER) if "step" in lost else set())
    for fault in faults:
        placed = draft.place(fault)
        name = field_root(placed.field or "")
        about_a_value = fault.code in ("not_a_number", "bad_value")
        if name in unread[placed.row or 0] or (name in echoes and not about_a_value):
            continue
        yield placed
