"""This package prepares a delivery's items in parallel, on this machine or on a cluster."""
