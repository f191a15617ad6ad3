"""The tables, and the queries on them. Who may ask is decided in `app.service`.

tables, types, records   the schema, its column types, and its rows as typed records
database, migrate        connections, and bringing a database to this version's schema
postgres, health         Postgres's sessions and timeouts, and why a database cannot serve
transactions             keeping slow work out of a transaction
arrivals                 the requests that a gate waits for
queries                  what many queries share
markets, auctions        a market's parts, and its auctions
book, entries            changing an auction's bids, and reading them
runs, queue, publish     reading runs, a worker's hold on one, and storing its result
results, pictures        reading a result as lists, and as slices for charts
audit, replies, sessions the audit log, answers kept for retries, and the console's sign-ins
money, staff             the ledger, readings, invoices and credit; named keys
daily                    series, chains of auctions, positions, events, mail and failing steps
"""
