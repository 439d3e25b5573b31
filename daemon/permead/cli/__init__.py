"""The `permead` command.

`main` imports only the module in `commands/` that is asked for. A command reads the store itself,
or asks the running daemon through `client`. The other modules are shared options and output.
"""
