"""Values as people write them.

numbers, times, clocks, measures   numbers, dates and times, times of day, and units
cells, notation                    a cell as the value of a bid's field, and that value as text
"""
