"""Limits and ramps. Each is a product that only its owner has, and its price is the owner's rent.

rows         the private points, grouped into rows that each have a bound
room         how much room each row has, given the limits, the ramps and any positions
allowances   the free columns that put those bounds into the LP
sharing      market rule 2 between equal bids under different limits
rents        the least rents that support the published prices
uses         what is published, to each owner alone
"""
