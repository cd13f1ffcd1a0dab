"""Getting a run its machine code: in the background of a run, or ahead of all runs."""
