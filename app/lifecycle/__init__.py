"""The steps in an auction's life that the operator and the clock can both take.

`app.service` calls them after its access checks, and the sweep in `app.runner` when their time has come.

opening  opening an auction
gate     closing a gate and queueing a run
errors   why a step was refused
"""
