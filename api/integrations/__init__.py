"""treepack in the terms of other libraries. None of them is imported until it is used."""
