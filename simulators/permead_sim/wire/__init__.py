"""Instruments: each `Device` answers real bytes, and `cables` puts it on a pty or a socket."""
