"""The market rules of docs/model.md, which choose among a book's optima.

ties               rules 2 and 3: which allocation
pricing, pinning   rule 4: which prices, and which of them are free at all
dust               rule 5: amounts too small to set a price
untraded           the figure at a point where nothing trades
"""
