"""One driver for each instrument protocol, which turns bytes into samples and does no I/O.

Each lists its own keys of the bench file, and matches a reply as a whole, so that a status line is
never taken for a value. `balance`, `gauge` and `channels` hold what several of them share.
"""
