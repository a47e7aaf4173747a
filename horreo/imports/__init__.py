"""This package imports Horreo's own exports unchanged, and other systems' packages as new items."""
