"""Seeing and finding what is held. All of it only reads, and can be made again from the storage."""
