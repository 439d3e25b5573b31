"""Reads the instruments on one port: pacing, timeouts, late replies and reconnection.

A `Link` is the task that keeps a `Port` open. On it a `Reader`, polling or streaming, decides what
is read and when, and a `Client` pairs each request with its reply. The driver decodes that, and the
samples go to the `Instrument`'s listener. Readers are generators, which the port resumes.
"""
