"""From bids to prices and settlements. Arrays in and out: no SQL, no HTTP. Start at `engine.clear`.

    the book       compiled, book, packing, columns  bids as blocks of LP columns
                   arrays, graphs                    arithmetic that the rest shares
                   building, changes, positions      a following auction's columns, and what it starts from
                   limits/                           limits and ramps, as private products
    solving        whole, sifting                    the two methods; `highs` adapts the solver
                   working_set, windows, entering    the parts of sifting
                   interior                          a long horizon that stores join into one window
                   cycle                             how many periods make a day
    market rules   dust, ties, pricing, untraded     which optimum is published
                   pinning                           which prices are free
    checking       certificate                       the guarantees, from the result alone
    publishing     report, settlement, products, result, warnings/
    failing        errors, deadline, recovery/       further attempts, and the search for suspects
    many runs      replay                            a long case as a rolling market
    before a run   memory                            what a bid will take to clear
    after a run    explain, nearest, verify, steps   work from published figures
                   reasons                           the sentences of an explanation

This module imports nothing, so that `explain` and `verify` can be used without loading a solver.
"""
