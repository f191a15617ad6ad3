"""Finding one optimum of a book's LP, with prices that support it.

methods                          which method is tried when
whole, sifting                   the two methods
working_set, windows, entering   the parts of sifting
interior                         a first guess for a long horizon that stores join into one window
highs                            the adapter to the solver
"""
