"""From bids to prices and settlements. Arrays in and out: no SQL, no HTTP. Start at `engine.clear`.

    the book       book, columns, arrays       bids as blocks of LP columns
    solving        whole, sifting              the two methods; `highs` is the one adapter to the solver
                   working_set, windows, entering    the parts of sifting
    market rules   ties, pricing, untraded     which optimum is published
    checking       certificate                 the guarantees, from bids, quantities and prices alone
    publishing     report, settlement, products, result
    failing        errors, deadline
    after a run    explain, verify, steps      work from published figures

This module imports nothing, so that `explain` and `verify` can be used without loading a solver.
"""
