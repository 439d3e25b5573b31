"""The test methods: pure state machines, with no clock, I/O or asyncio.

The `registry` finds each `Method` by name. `analysis` reads a test file by that method's keys,
feeds readings to its `Machine`, and completes its result.
"""
