"""Reads users' files of vehicle tracks and tasks into one clean form: a `Trace` or a `TaskFile`.

A file passes through three steps. `formats` opens it as rows of text, `columns` finds what each column
holds and converts it to numbers, and `plausibility` checks that real vehicles could have moved that way.
"""
