"""Writes a spreadsheet with XlsxWriter: `book` has its cells, and `charts` its plots."""
