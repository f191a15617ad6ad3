"""A sheet of weights: a row for each load. It may be the dispatch list, with its weights filled in."""

from collections.abc import Collection
from dataclasses import replace

from app.files.options import SheetOptions, refusal
from app.files.sheets.records import Layout, Records, RecordSheet
from app.files.values import cells
from app.market.faults import Fault, InvalidInputError

_OTHER_NAMES = {"consignment": "id", "load": "id", "net": "weight", "netweight": "weight"}
_OTHER_NAMES |= {"ticketno": "ticket", "ticketnumber": "ticket"}


def read_weights(data: bytes, listed: Collection[str], options: SheetOptions, size: int) -> Records:
    """`listed` are the dispatch list's columns. A row with neither weight nor ticket is passed over."""
    layout = Layout("weights", listed, "id, weight and ticket", _OTHER_NAMES)
    sheet = RecordSheet(data, layout, options, size)
    columns = set(sheet.fields.values())
    # In the dispatch list, `quantity` is what was traded. Alone, it is the weight, as in the API.
    figure = "quantity" if columns == {"id", "quantity", "ticket"} else "weight"
    if missing := [name for name in ("id", figure, "ticket") if name not in columns]:
        raise refusal(f"the sheet has no column {missing[0]!r}: it needs {layout.in_words}")
    numbers = sheet.numbers(figure)
    records = sheet.read(
        dict.fromkeys(listed, lambda _: None) | {"id": cells.name, figure: numbers.read, "ticket": cells.name}
    )
    fields = {"id": "id", figure: "quantity", "ticket": "ticket"}
    filled = {
        row: {field: document[column] for column, field in fields.items() if column in document}
        for row, document in zip(records.rows, records.documents, strict=True)
        if figure in document or "ticket" in document
    }
    if lacking := [row for row, weight in filled.items() if "quantity" not in weight]:
        raise InvalidInputError(Fault("a ticket needs its weight", row=row, column=figure) for row in lacking)
    if not filled:
        raise refusal("the sheet has no weights under its header")
    return replace(records, documents=[*filled.values()], rows=[*filled], notes=records.notes + numbers.notes)
