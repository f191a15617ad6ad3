"""From bids to prices and settlements. Arrays in and out: no SQL, no HTTP. Start at `engine.clear`.

A book passes through the packages in this order:

    model/        bids as the columns of an LP; `limits/` adds the rows of limits and ramps
    solving/      one optimum of that LP
    rules/        which of the optima is published
    checking/     the certificate, and `verify` for a published run
    publishing/   tables, money and warnings
    recovery/     further attempts, if one of those stages fails
    explaining/   why a bid got what it got, from published figures

Beside them are `positions` (what a following auction starts from), `replay` (a long case as a rolling
market), `memory` (what a bid will take to clear), and `arrays`, `deadline` and `errors`, which all share.

No `__init__` here imports a solver, so that `explain` and `verify` can be used without one.
"""
