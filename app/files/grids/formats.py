"""From a file's bytes to its grid of cells. The content says what format it has, not the name."""

from collections.abc import Callable

from app.files.grids.delimited import read_delimited
from app.files.grids.grid import Grid, Row
from app.files.options import SheetOptions


def read_grid(
    data: bytes,
    options: SheetOptions,
    size: int,
    score: Callable[[Row], int],
    is_header: Callable[[Row], bool] | None = None,
) -> Grid:
    """`score` says how much a row looks like the header. `size` bounds a workbook once it is unpacked."""
    wanted = is_header or (lambda row: score(row) > 2)
    if data.startswith(b"PK\x03\x04") and b"opendocument.spreadsheet" in data[:200]:
        from app.files.grids.ods import read_ods

        return read_ods(data, options.worksheet, size, wanted)
    if data.startswith(b"PK\x03\x04"):
        from app.files.grids.workbook import read_workbook

        return read_workbook(data, options.worksheet, size, wanted)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        from app.files.grids.xls import read_xls

        return read_xls(data, options.worksheet, size, wanted)
    if data.startswith(b"PAR1"):
        from app.files.grids.parquet import read_parquet

        return read_parquet(data, size, lambda name: score(Row(1, {0: name})) > 0)
    return read_delimited(data, options, score)
