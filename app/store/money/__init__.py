"""A market's money. Every change here is made under the market's lock.

ledger    entries and balances
readings  what was really delivered
invoices  invoices, and which entries each one holds
credit    credit limits, and what members' bids have reserved
"""
