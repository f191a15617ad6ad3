"""Clearing and checking with no service, for the command and for Python.

cases               reads a case file, a `lone` sheet, or a folder (`csc`, `csc_tables`)
cleared             clears it, and answers as the service would
recheck, compared   verify one exported run, and compare two
revalue             verifies a ledger's deviations and refunds from its runs
"""
