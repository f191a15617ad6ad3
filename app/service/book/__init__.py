"""An auction's book.

bids                submitting, reading, amending and withdrawing
sheets, replacing   a sheet of bids, and one that replaces a member's bids
vetting, limits     what an entry must pass, and keeping bids with the limits that they use
intake              one commit for many small submissions
review              what the operator should look at before the gate
"""
