"""Where shards live: the shares of nodes, the sizes of shards, and shards in this process."""
