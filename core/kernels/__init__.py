"""Kernels: loops that run as plain Python or as machine code. See docs/internals/kernels.md."""
