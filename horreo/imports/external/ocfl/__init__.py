"""This package reads other systems' OCFL 1.0 and 1.1 objects, and validates them against the specification."""
