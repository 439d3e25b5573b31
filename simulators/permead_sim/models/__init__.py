"""Rigs, soil and sensors: `advance(t)` steps their physics on, with no bytes and no clock."""
