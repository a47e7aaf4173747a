"""Validate and read TIFF 6.0 and BigTIFF. Image libraries are not used for this: they accept a truncated TIFF."""
