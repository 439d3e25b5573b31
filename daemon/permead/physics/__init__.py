"""Pure formulae, in SI units and °C, with no readings of their own and no state.

`darcy` and `terzaghi` have the laws of flow and of consolidation. `water_balance` fits Darcy's law
to a record, under the `noise` that it has, and `uncertainty` makes an interval of the errors.
"""
