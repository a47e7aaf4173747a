"""Generate the small sample contract that `horreo demo` uses. Its titles and Galician text are model-made fiction."""
