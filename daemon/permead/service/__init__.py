"""The daemon as a process: `daemon` starts its parts on one event loop and stops them in reverse
order, `journal` is its log, and `systemd` keeps its supervisor informed.
"""
