"""Bid sheets. `sheet` reads one for a `destination`, in these steps:

    columns to fields           `header`, with `vocabulary`
    any layout to the one       `layout/`
    cells to values             `rows`
    rows of one id to one bid   `drafts`, with `resolution` for the spacing of their times

`template` writes an empty sheet, and `filled` one with bids. `readings` reads a sheet of deliveries.
"""
