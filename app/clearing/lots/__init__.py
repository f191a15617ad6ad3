"""Whole loads: clearing a book with minimums, lots, fixed costs or blocks. `stage` joins the steps.

decisions        the whole numbers that such a book needs, and the counts that quantities imply
profits          by unit, what was earned at some prices, and what was missed
program          the mixed-integer program
relaxation       that program in fractions, which bounds the surplus and leads to the prices
search           the best allocation that has prices, from `start`, `neighbourhoods` and `losers`
start            a first whole solution, by a `dive` through a `tightening` LP with `cuts`
allocation       the market rules on ties, once the counts are chosen
prices           the prices with the least missed profit at which no unit loses

`decisions` and `profits` load no solver: the certificate, `verify` and explanations use them.
"""
