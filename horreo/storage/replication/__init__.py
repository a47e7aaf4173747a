"""This package adds and removes replicas, and copies objects to them."""
