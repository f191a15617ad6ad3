"""From a file's bytes to a `grid` of cells. `formats` chooses the reader.

delimited, text               CSV and TSV, and their encodings
workbook, xls, ods, parquet   packed files, all under the same `guards`
"""
