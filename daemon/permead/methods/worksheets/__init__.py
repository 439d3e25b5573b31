"""The index tests, which are typed or weighed into a sheet and take no readings from a rig.

Each has one file: its keys, a `Sheet` whose `work_out` gives its figures, and its `METHOD`.
`results` has their types. A sheet that still has blanks is an `open_sheet`, filled in by events.
"""
