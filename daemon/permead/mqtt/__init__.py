"""Publishes what is on disk: `publisher` keeps the connection, and `topics` sends what has changed.

Nothing waits for the broker. A result stays marked in the store until the broker has it.
"""
