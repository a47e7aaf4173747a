"""What a delivery came to, for people: the summary, and the HTML and CSV reports for the supplier."""
