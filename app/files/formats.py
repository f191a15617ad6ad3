"""From a file's bytes to its grid of cells. The content says what format it has, not the name."""

from collections.abc import Callable

from app.files.delimited import read_delimited
from app.files.grid import Grid, Row
from app.files.options import SheetOptions


def read_grid(
    data: bytes,
    options: SheetOptions,
    size: int,
    score: Callable[[Row], int],
    is_header: Callable[[Row], bool] | None = None,
) -> Grid:
    """`score` says how much a row looks like the header. `size` bounds a workbook once it is unpacked."""
    if data.startswith(b"PK\x03\x04"):
        from app.files.workbook import read_workbook

        return read_workbook(data, options.worksheet, size, is_header or (lambda row: score(row) > 2))
    return read_delimited(data, options, score)
