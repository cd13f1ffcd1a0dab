"""Graphs in folders and archives: which files hold the edges, and how parts make one table."""
