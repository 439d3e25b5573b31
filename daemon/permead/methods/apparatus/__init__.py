"""Checks of the apparatus: zero, leak, compliance and empty cell.

Each is a short guided run whose result is an entry of the [apparatus] table. `plan` chooses the
procedure, `phases` has its table and what the operator is told, and `machine` steps through it.
"""
