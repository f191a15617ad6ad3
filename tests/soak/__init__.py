"""`make soak`: random kills and freezes under bids and runs. Not part of CI.

cluster   the processes, and the faults that they suffer
workload  what the members and the operator do meanwhile, and a record of what was acknowledged
checks    what must hold afterwards
"""
