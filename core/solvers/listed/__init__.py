"""Methods that list all the copies in a small graph: a bound, and the best choice among them."""
