"""Ingesting the bags that arrive in a folder. The folder is only ever read."""
