"""The algorithms for blocks, as sequences of vertex programs."""
