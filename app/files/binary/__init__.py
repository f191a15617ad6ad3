"""Grids from `xls`, `ods` and `parquet` files, under the `guards` that xlsx workbooks have too."""
