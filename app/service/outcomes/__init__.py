"""Runs, and what came of them.

runs                       requesting, following, cancelling and voiding
results, exports           what a run published, as lists and as files
explanations, comparison   why a bid got what it got, and how two runs differ
pictures, curves           the figures behind the console's charts
"""
