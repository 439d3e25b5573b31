"""Reads a log, as a logger, a spreadsheet or a person saved it, into a stream of readings.

`reader` takes the steps: `text` or `workbook` gives rows of cells; `header` finds the headings and
their roles; `columns` and `times` settle how cells are read; `body` reads the rows, many at once
(`bulk`) where it can; and `order` checks their times. What could be read in two ways is refused.
"""
