"""Sequential algorithms that leaders and the exact solver share. The checkers use none."""
