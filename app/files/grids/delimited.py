"""CSV and TSV files."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice

from app.files.grids.grid import HEADER_WITHIN, MAX_ROWS, Grid, Row, trimmed
from app.files.grids.text import decode
from app.files.options import Delimiter, FileTooLargeError, SheetOptions, refusal

_DELIMITERS: dict[Delimiter, str] = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|"}
_SEP_LINE = re.compile(r'\s*"?sep=([^\w\r\n"])"?[^\w\r\n]*(?=[\r\n])', re.IGNORECASE)
_MAX_CELLS = 20 * MAX_ROWS

# A year of hourly prices in one cell is longer than the module allows by default.
csv.field_size_limit(max(csv.field_size_limit(), 2**22))


def read_delimited(data: bytes, options: SheetOptions, score: Callable[[Row], int]) -> Grid:
    """Unless one is named, the delimiter is the one that gives an early row the best `score`."""
    text, notes = decode(data, options.encoding)
    named = _DELIMITERS[options.delimiter] if options.delimiter else None
    if declared := _SEP_LINE.match(text):
        named = named or declared[1]
        text = text[declared.end() :]
    delimiter = named or max(_DELIMITERS.values(), key=lambda one: _best_score(text, one, score))
    if text.count(delimiter) > _MAX_CELLS:
        raise FileTooLargeError(f"the file has more than {_MAX_CELLS:,} cells")
    records = list(_records(text, delimiter))
    if delimiter == ",":
        notes += _check_widths(records, score)
    return Grid([row for row, _ in records], delimiter, notes)


def _best_score(text: str, delimiter: str, score: Callable[[Row], int]) -> int:
    sample = islice(_records(text[:100_000], delimiter, strict=False), HEADER_WITHIN)
    return max((score(row) for row, _ in sample), default=0)


def _records(text: str, delimiter: str, *, strict: bool = True) -> Iterator[tuple[Row, int]]:
    """Each row that has something in it, and its width. Strict, or an open quote would swallow rows."""
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    number = 0
    try:
        for number, record in enumerate(reader, start=1):
            if number > MAX_ROWS:
                raise FileTooLargeError(f"the file has more than {MAX_ROWS:,} rows")
            if cells := {n: value for n, cell in enumerate(record) if cell and (value := trimmed(cell))}:
                yield Row(number, dict(cells)), len(record)
    except csv.Error as error:
        cause = f'a quotation mark (") is not closed where its cell ends ({error})'
        raise refusal(cause, number + 1) from None


def _check_widths(records: list[tuple[Row, int]], score: Callable[[Row], int]) -> list[str]:
    """An unquoted 12,5 is two cells. If the row ends in empty ones, only its width gives it away."""
    if not records:
        return []
    header, width = max(records[:HEADER_WITHIN], key=lambda record: score(record[0]))
    body = [record for record in records if record[0].number > header.number]
    # Some programs end every row but the header with a separator.
    if len(body) > 1 and all(found == width + 1 and width not in row.cells for row, found in body):
        return ["Every row has one comma more than the header, which was not read as a decimal comma."]
    for row, found in body:
        if found > width > 1 and any(_halves(row, column) for column in row.cells):
            raise refusal(
                f"this row has {found} cells and the header {width}: "
                "remove the extra commas, or put a number that has a comma in quotes",
                row.number,
            )
    return []


def _halves(row: Row, column: int) -> bool:
    return bool(re.search(r"\d,\d", f"{str(row.cells[column])[-1]},{str(row.cells.get(column + 1))[0]}"))
