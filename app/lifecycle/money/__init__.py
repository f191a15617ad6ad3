"""How trades and deliveries become entries in the ledger, and entries become invoices.

booking     a final run's settlements and fees, and their reversal
deviations  booking readings, and booking them anew when a run changes their worth
days        a final run's money by the day of delivery
weights     the same for the weights of consignments
invoicing   issuing invoices, and what is open of each
lines       the lines that an invoice makes of its entries
exposure    the most that one bid can cost its member
reserves    the same for all of a member's bids in unsettled auctions
credit      holding each member's exposure to its limit
"""
