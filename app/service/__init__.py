"""The use cases, with their access rules and limits. The API and the console both go through them.

backend, access, sessions, rates   the serving process, who is calling, and how fast
admission                          how many requests are held and worked on at once
inputs, paging, retries, errors    what every use case shares
markets, stakeholders, auctions    setting up
bids, vetting, intake, sheets      the book: its use cases, their checks, group commit and uploads
runs, results, exports, history    clearing, and reading what came of it
explanations, comparison           why a bid got what it got, and how two runs differ
pictures, curves                   the figures behind the console's charts
money, staff                       the ledger, deliveries, invoices and credit; named keys
daily                              series, positions, events, price history and the first page
"""
