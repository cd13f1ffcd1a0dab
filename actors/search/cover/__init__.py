"""What a region's leader does alone to find a smaller cover. Start at `local_search`."""
