"""Quantum chips, as their vendors describe them."""
