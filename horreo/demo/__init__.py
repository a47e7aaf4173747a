"""Generate the sample delivery of `horreo demo`. Its titles and Galician text are invented, and model-made."""
