"""Reading bags, splitting them into items, preparing each item and committing the delivery."""
