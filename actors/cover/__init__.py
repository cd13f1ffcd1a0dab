"""Vertex programs that find a cover and its lower bound."""
