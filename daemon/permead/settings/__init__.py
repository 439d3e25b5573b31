"""Reads the TOML files that users write, with errors that name the place and the fix.

`files` parses a file into a `Table`, which checks single values. A subclass of `keys.Keys` declares
one table's keys with their `kinds`, and holds their values. The roots are `bench.BenchFile` and
`test_file.TestFile`; forms, templates and the manual are made from the same declarations.
"""
