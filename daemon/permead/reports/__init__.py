"""Turns results into data sheets, which the terminal, the page, the PDF and the workbook draw.

`describe` adds the sample, record and verdict to a method's own sheet, and `text` prints it.
Samples, comparisons and acceptance each have a `describe` of their own.
"""
