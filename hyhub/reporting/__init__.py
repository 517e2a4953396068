"""The page of one result, and the kit that every page is built from: `style` and `page`."""
