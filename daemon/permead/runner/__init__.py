"""Feeds stored readings to the methods, and stores their results.

`runner` holds the runs in progress. Each is a `live_run`, which passes every commit to its `run` on
a worker thread, so that the event loop only polls. A resume, an amendment and a verification all
replay the same `entries` from the store.
"""
