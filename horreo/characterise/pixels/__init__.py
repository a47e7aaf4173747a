"""Decoding every pixel of a file whose structure is sound: the work of --deep."""
