"""A market's money. Every change here is made under the market's lock.

ledger    entries and balances
readings  what was really delivered
settled   a final run, as deviations and fees need it
invoices  invoices, and which entries each one holds
credit    credit limits, and what members' bids have reserved
"""
