"""Files in and out. Readers refuse with `InvalidInputError`.

    grids/        from a file's bytes to a grid of cells
    values/       from a cell to a number, a time or a field's value, and back
    sheets/       from a grid to bids or readings, and sheets to fill in
    exports/      tables, a whole run and a whole ledger, as files

`options` is what a sender may say about a sheet. `strict_json` and `documents` read JSON, and `reference`
writes docs/bids.md. The libraries for workbooks and Parquet load only when such a file is met.
"""
