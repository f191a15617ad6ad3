"""Making attempts at a book until one is certified, and saying what is to blame if none is.

retries    makes the first attempt; then clears unconnected parts apart, and each in other ways
restate    the same LP with tighter bounds, or in other units
suspects   if nothing works, finds a few bids without which the book clears
"""
