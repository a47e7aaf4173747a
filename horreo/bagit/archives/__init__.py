"""This package reads bags inside zip and tar files without unpacking them."""
