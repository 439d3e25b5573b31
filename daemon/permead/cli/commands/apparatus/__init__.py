"""Check a rig's zero, leak, compliance and empty cell, and see what is on record."""
