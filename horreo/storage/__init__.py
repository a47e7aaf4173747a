"""This package stores objects in OCFL, records every change in a journal, and replicates, audits and repairs them."""
