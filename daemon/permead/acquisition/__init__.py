"""Polls the instruments, and hands each reading to the store in its stored unit.

`links` makes a link for each port of the bench file. The `Recorder` stamps each sample as it
arrives, and its `Channel` turns it into a reading: unit, counter, calibration and zero.
"""
