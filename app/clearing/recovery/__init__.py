"""What happens after a first attempt has failed. A book that clears at once uses none of it.

retries    clears unconnected parts apart, and tries each in other ways
restate    the same LP with tighter bounds, or in other units
suspects   if nothing works, finds a few bids without which the book clears
"""
