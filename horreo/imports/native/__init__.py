"""This package imports Horreo's own exports, with their versions and history."""
