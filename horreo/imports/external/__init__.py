"""Other systems' packages. A reader turns each into bags, one for each version, and the ingest does the rest."""
