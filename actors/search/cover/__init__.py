"""What the leader of a region does alone to find a smaller cover."""
