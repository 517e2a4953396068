"""From rows of cells to a table: its header, its numbers and the rows to use."""
