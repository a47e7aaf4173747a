"""This package presents a delivery's outcome: as a summary, and as HTML and CSV reports for the supplier."""
