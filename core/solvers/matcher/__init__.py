"""The solvers' subgraph matcher: it finds a copy through a vertex, or goes through all copies.

`plans` turns a pattern into tables, `state` holds the copies on a graph with the Options, and
`search` backtracks. It does that by `tree_search` for a tree within the limits of the dynamic
programs, and by `general_search` for any pattern. `induced` keeps a graph whose vertices come and
go.
"""
