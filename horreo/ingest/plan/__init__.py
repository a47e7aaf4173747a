"""This package splits a bag into items and assigns metadata to them, before the payload is read."""
