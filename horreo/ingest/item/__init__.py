"""This package prepares one item: it copies and examines the files, and builds the AIP."""
