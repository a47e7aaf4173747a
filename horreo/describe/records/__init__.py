"""This package reads descriptive records, with a module for each scheme or encoding."""
