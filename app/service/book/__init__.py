"""An auction's book, or a series' standing bids.

intake      the one way in for new entries: vetted, then stored
sheets      reading a sheet into a submission, and writing one to fill in
replacing   a submission that replaces a member's entries
bids        reading, amending and withdrawing
in_force    where each entry comes from, and whether it counts
vetting     the checks of an entry by itself
edits       the checks against the rest of the book, and the change itself
limits      keeping bids together with the limits that they use
review      what the operator should look at before the gate
"""
