"""Files in and out. Readers refuse with `InvalidInputError`.

A bid sheet is read in steps, which `sheet` joins:

    bytes to a `grid` of cells    `formats`: `text`, `delimited`, `workbook`, `binary`
    columns to fields             `header`, with `vocabulary`
    any layout to the one         `layout`, with `clocks` and `measures`
    each row to an entry          `entries`, with `notation`, `cells`, `numbers` and `times`
    rows of one id to one bid     `drafts`, with `resolution` for the spacing of their times

Around it are `destination` (what it is read for),
`options` (what its sender may say), `template` (an empty one), `filled` (one with bids)
and `reference` (docs/bids.md).

    a case to clear offline       `cases`, from `lone` (a sheet), `csc` (a folder) or `documents` (JSON)
    JSON, also of requests        `strict_json`
    results as tables             `results`, `writers`, and `cleared` for those of an offline run
    a whole run                   `export`, which `recheck` verifies and `compared` compares

The libraries for workbooks and Parquet load only when such a file is met.
"""
