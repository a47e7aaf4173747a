"""These are the versions of the program and of its storage format."""

VERSION = "0.1.0"
FORMAT_VERSION = 1
