"""The solvers' one subgraph matcher: it finds a copy through a vertex, or goes through all copies.

`plans` turns a connected pattern into tables, `state` holds the copies on a graph with the Options,
and `search` backtracks. `induced` keeps a graph whose vertices come and go.
"""
