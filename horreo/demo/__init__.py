"""Generate the sample contract of `horreo demo`. Its titles and Galician text are invented, and model-made."""
