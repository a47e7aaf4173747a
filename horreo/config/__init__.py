"""Repository settings and contract profiles."""
