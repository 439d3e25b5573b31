"""The constant-head and the falling-head test, as one water balance.

    record → conditions → balance → trials → answer → checks → result
                                      └→ phases: what the operator sees, and when a run ends

`run` keeps the record, and is all that has a state. `collection` and `standpipe` say where the
balance's volume and head come from, and `terms` what else moves the water. `sheets` does the
textbook's arithmetic on typed trials, and joins the rest at `checks`.
"""
