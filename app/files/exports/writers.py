"""Tables as streamed CSV, Parquet or xlsx. Ids stay text, money stays exact, and no cell is a formula."""

import csv
import io
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from itertools import chain, islice
from typing import IO, Any, Literal

Format = Literal["csv", "parquet", "xlsx"]
MEDIA_TYPES: dict[Format, str] = {
    "csv": "text/csv; charset=utf-8",
    "parquet": "application/vnd.apache.parquet",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
WORKSHEET_ROWS = 2**20 - 1
"""What a worksheet holds under its header. A longer table goes on in the next one."""

Item = Mapping[str, Any]

_BATCH = 20_000
_CHUNK = 2**18
_EXACT_DIGITS = 15
# Where decimal commas are the custom, a spreadsheet starts a new cell after a semicolon too.
_FORMULA_START = re.compile(r"""(^|(?<=;))(?=[\s'"]*[-=+@\uff0d\uff1d\uff0b\uff20])""")


@dataclass(frozen=True)
class OutputTable:
    name: str
    columns: Mapping[str, type]
    """Each one of str, int, float, bool, Decimal or datetime."""
    items: Iterable[Item]
    """Read once, a batch at a time. A field that is missing or None is an empty cell."""
    digits: int = 2
    """Decimals of the currency."""
    timezone: str = "UTC"


Table = OutputTable
"""Its name in version 0.1."""


def write_table(table: OutputTable, format: Format) -> Iterator[bytes]:
    return {"csv": _csv, "parquet": _parquet, "xlsx": _xlsx}[format](table)


def batches(items: Iterable[Item]) -> Iterator[list[Item]]:
    remaining = iter(items)
    while batch := list(islice(remaining, _BATCH)):
        yield batch


@lru_cache(maxsize=2**16)
def inert(text: str) -> str:
    """Text for a CSV cell, with an apostrophe wherever a spreadsheet would see a formula start.

    >>> inert("=1+1"), inert("a-b")
    ("'=1+1", 'a-b')
    """
    return _FORMULA_START.sub("'", text)


_AS_CSV: dict[type, Callable[[Any], str]] = {
    str: inert,
    int: str,
    float: repr,
    bool: lambda flag: "true" if flag else "false",
    Decimal: lambda amount: f"{amount:f}",
    datetime: datetime.isoformat,
}


def _csv(table: OutputTable) -> Iterator[bytes]:
    def lines(rows: Iterable[Iterable[str]]) -> bytes:
        text = io.StringIO()
        csv.writer(text).writerows(rows)
        return text.getvalue().encode()

    columns = [(name, _AS_CSV[kind]) for name, kind in table.columns.items()]
    yield lines([table.columns])
    for batch in batches(table.items):
        yield lines(
            ["" if (value := item.get(name)) is None else spell(value) for name, spell in columns]
            for item in batch
        )


def _parquet(table: OutputTable) -> Iterator[bytes]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    types = {
        str: pa.string(),
        int: pa.int64(),
        float: pa.float64(),
        bool: pa.bool_(),
        Decimal: pa.decimal128(38, table.digits),
        datetime: pa.timestamp("us", table.timezone),
    }
    schema = pa.schema([(name, types[kind]) for name, kind in table.columns.items()])
    sink = io.BytesIO()
    with pq.ParquetWriter(sink, schema) as writer:
        for batch in batches(table.items):
            writer.write_table(pa.Table.from_pylist(batch, schema))
            yield _drained(sink)
    yield _drained(sink)


def _drained(sink: io.BytesIO) -> bytes:
    """Arrow counts what it has written for itself, so its sink can be emptied as it goes."""
    written = sink.getvalue()
    sink.seek(0)
    sink.truncate()
    return written


def _xlsx(table: OutputTable) -> Iterator[bytes]:
    """A workbook is a zip archive, which is complete only at its end: rows wait on disk until then."""
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile() as file:
        _write_workbook(table, file, scratch)
        file.seek(0)
        while chunk := file.read(_CHUNK):
            yield chunk


def _write_workbook(table: OutputTable, file: IO[bytes], scratch: str) -> None:
    import xlsxwriter

    with xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}) as book:
        bold, text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        money = book.add_format({"num_format": f"#,##0.{'0' * table.digits}".rstrip(".")})
        items, page = iter(table.items), 0
        while (head := list(islice(items, 1))) or not page:
            page += 1
            sheet = book.add_worksheet(table.name if page == 1 else f"{table.name} {page}")
            sheet.freeze_panes(1, 0)
            for column, (name, kind) in enumerate(table.columns.items()):
                sheet.set_column(column, column, 26 if kind is datetime else 16)
                sheet.write_string(0, column, name, bold)
            for row, item in enumerate(islice(chain(head, items), WORKSHEET_ROWS), start=1):
                for column, (name, kind) in enumerate(table.columns.items()):
                    if (value := item.get(name)) is None:
                        continue
                    if kind is bool:
                        sheet.write_boolean(row, column, value)
                    elif kind is Decimal and len(value.as_tuple().digits) <= _EXACT_DIGITS:
                        sheet.write_number(row, column, value, money)
                    elif kind in (int, float):
                        sheet.write_number(row, column, value)
                    else:
                        # A workbook's dates have no offset, and its numbers only fifteen digits.
                        sheet.write_string(row, column, value if kind is str else _AS_CSV[kind](value), text)
