"""A sheet of distances: a row for each pair of nodes."""

from collections.abc import Container
from functools import partial

from app.files.options import SheetOptions, refusal
from app.files.sheets.records import Layout, Records, RecordSheet
from app.files.values import cells
from app.market.geography import Distance

_OTHER_NAMES = {"from": "from_node", "origin": "from_node", "to": "to_node", "destination": "to_node"}
_LAYOUT = Layout(
    "distances",
    Distance.model_fields,
    "from_node, to_node and km",
    _OTHER_NAMES | {"distance": "km", "distancekm": "km"},
)


def read_distances(data: bytes, nodes: Container[str], options: SheetOptions, size: int) -> Records:
    sheet = RecordSheet(data, _LAYOUT, options, size)
    numbers, node = sheet.numbers("km"), partial(cells.name, known=nodes)
    records = sheet.read({"from_node": node, "to_node": node, "km": numbers.read})
    if not records.documents:
        raise refusal("the sheet has no distances under its header")
    records.notes.extend(numbers.notes)
    return records
