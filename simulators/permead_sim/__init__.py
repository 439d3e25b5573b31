"""Simulated soil and instruments, whose true k is known.

`models` has the physics, `wire` the instruments' protocols, and `catalogue` rigs with the faults
of real ones. `benches` joins them in real time. None shares code with the daemon or the drivers,
so that one mistake cannot pass on both sides.
"""
