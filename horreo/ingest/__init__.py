"""This package splits a bag into items, prepares each item's AIP and commits the delivery."""
