"""OCFL 1.0 and 1.1 objects, validated as the specification asks."""
