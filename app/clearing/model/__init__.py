"""Bids as the columns of an LP.

compiled, packing   from bids to arrays, and from those to blocks of columns
book, columns       the LP, and its columns in blocks or listed one by one
building, changes   the book that a run clears; a following auction's columns
steps               from published quantities back to columns
graphs              which points the columns join
"""
