"""This package watches an inbox folder and ingests the bags that arrive in it. It never changes the inbox."""
