"""This package decides an item's rights from what the delivery and the operator state."""
