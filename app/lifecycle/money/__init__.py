"""How trades and deliveries become entries in the ledger, and entries become invoices.

booking     a final run's settlements and fees, and their reversal
deviations  booking readings, and booking them anew when a run changes their worth
invoicing   issuing invoices
exposure    the most that one bid can cost its member
reserves    the same for all of a member's bids in unsettled auctions
credit      holding each member's exposure to its limit
"""
