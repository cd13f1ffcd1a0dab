"""What the leader of a region does alone to find a better packing. Start reading at `anneal`."""
