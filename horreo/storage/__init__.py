"""The OCFL store, its journal and its catalogue; commit and audit."""
