"""Writes a result and its readings as a csv, json, xlsx, pdf or ags file.

A `Record` holds what is exported. `formats` hands it to the `write` of that format's `*_file`
module, and `files` saves the output whole or not at all. The daemon does this in a `background`
process, on request or (`automatic`) as each run ends.
"""
