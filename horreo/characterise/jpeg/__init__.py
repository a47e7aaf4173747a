"""Validate and read JPEG files (ISO/IEC 10918-1)."""
