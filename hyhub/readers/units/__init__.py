"""Units as cases and files write them."""
