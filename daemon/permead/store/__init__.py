"""The SQLite file of readings, events, runs and results.

One connection writes: the `writer` commits in groups on its own thread, and tells its listeners
afterwards. Any number read, through `database.read_only`, and never on the event loop.
"""
