"""A small sample contract, drawn from nothing. Its titles and its Galician text are model-made fiction."""
