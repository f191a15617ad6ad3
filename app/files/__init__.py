"""Files in and out. Readers refuse with `InvalidInputError`.

A bid sheet is read in steps, which `sheet` joins:

    bytes to a `grid` of cells    `text`, `delimited`, `workbook`
    columns to fields             `header`
    each row to an entry          `entries`, with `notation`, `cells`, `numbers` and `times`
    rows of one id to one bid     `drafts`, with `resolution` for the spacing of their times

Around it are `options` (what its sender may say), `template` (an empty one) and `reference` (docs/bids.md).

    a case to clear offline       `cases`, from `lone` (a sheet), `csc` (a folder) or `documents` (JSON)
    JSON, also of requests        `strict_json`
    results as tables             `results`, `writers`, and `cleared` for those of an offline run
    a whole run                   `export`, which `recheck` verifies

The libraries for xlsx and Parquet load only when such a file is met.
"""
