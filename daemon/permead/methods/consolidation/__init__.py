"""The oedometer test. Readings become load steps, each step gives cv, and all give Cc and Cr.

machine, progress, live                   the phases of a run, and what it says meanwhile
jumps, loads, track, history, assignment  readings, as they come, into steps of bounded size
sheet                                     the same steps from a typed sheet
dial                                      which way the dial counts, and from which zero
curve, zero_time, constructions, timing   one step's cv
compression, summary, checks              the whole test
"""
