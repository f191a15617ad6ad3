"""Files in and out: bid sheets, case files, result tables and run exports.

Readers refuse with `InvalidInputError`. The libraries for xlsx and Parquet load only when one is met.
"""
