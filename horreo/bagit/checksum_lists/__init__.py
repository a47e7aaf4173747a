"""This package reads the checksum lists that a supplier sends besides the bag's manifests."""
