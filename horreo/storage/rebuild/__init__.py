"""This package rebuilds the catalogue from the journal, or a whole repository from one location."""
