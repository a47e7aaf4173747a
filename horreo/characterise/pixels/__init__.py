"""Decode and compare pixels, for `--deep`, duplicate detection, previews and migration."""
