"""Sheets as people lay them out. Each step tidies a `table`, so that the reader knows one layout.

    `margins`   drops totals and footers
    `blanks`    fills cells that mean "as above", and empties those with a dash
    `words`     everyday words for kinds, `Inf`, and other spellings of the market's names
    `units`     checks and removes units
    `ids`       names the bids of a sheet without ids
    `across`    turns periods across the columns into a row per period
    `hours`     turns hours, clock times and ranges of them into times
    `standing`  in a series' sheet, turns them into the periods of a day or a week instead
    `counting`  periods that count from 1, and times that end their periods

A step notes what it assumes. Where money depends on what the sheet leaves open, it refuses.
"""

from app.files.sheets.layout import across, blanks, counting, hours, ids, margins, standing, units, words
from app.files.sheets.layout.table import Table

_STEPS = (
    units.take_row_of_units,
    margins.drop_totals,
    margins.drop_footer,
    words.read_kinds,
    blanks.fill_down,
    blanks.empty_dashes,
    words.match_names,
    units.check_units,
    ids.name_bids,
    across.melt,
    words.read_infinity,
    hours.find_times,
    hours.read_hours,
    standing.read_times,
    hours.read_ranges,
    hours.read_clocks,
    counting.read_ends,
)


def tidy(table: Table) -> None:
    for step in _STEPS:
        step(table)
