"""This package holds the web catalogue's routes, with a module for each kind of page or file."""
