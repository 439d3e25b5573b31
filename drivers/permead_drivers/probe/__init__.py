"""Finds out what is on a port, by listening and by reads that harm nothing.

`search` goes through the line settings. At each, `text_makes` listens, asks, and compares what
comes with the `signatures`; `modbus_makes` scans addresses, and knows a make by its registers.
"""
