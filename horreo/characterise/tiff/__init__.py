"""TIFF 6.0 and BigTIFF. The checks are our own: image libraries open a half-truncated TIFF without complaint."""
