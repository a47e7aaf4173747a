"""A page of an image file as a small JPEG, in bounded memory, with as much as can be read of a damaged one."""
