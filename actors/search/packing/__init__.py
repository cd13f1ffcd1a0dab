"""What the leader of a region does alone to find a better packing. Start at `local_search`."""
