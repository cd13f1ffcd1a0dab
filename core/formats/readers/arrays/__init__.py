"""Graphs in saved arrays: a reader for each format, and the choice among the arrays of a file."""
