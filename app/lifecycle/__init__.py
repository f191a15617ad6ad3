"""The steps in an auction's life that the operator and the clock can both take.

`app.service` calls them after its access checks, and the sweep in `app.runner` when their time has come.
Each runs under its market's lock. Locks are taken in one order: market, standing bids, auction, credit, run.
A bid takes only its own book's and its member's credit, so bidding goes on meanwhile.

opening     opening an auction, perhaps to follow another
series      opening a series' next auction
screening   leaving out the standing bids that have become invalid
gate        closing a gate and queueing a run
publishing  storing a result, and settling it if it is final
outcomes    what follows when a final run succeeds, fails or is voided, or its auction is skipped
dispatch    keeping the consignments in line with the schedule
unplaced    telling of the waste that found no taker
money       the ledger's entries, invoices and credit
errors      why a step was refused
"""
