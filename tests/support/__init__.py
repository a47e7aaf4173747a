"""These helpers build test input, start servers and call outside validators."""
