"""This package reads the METS documents that suppliers and other systems write."""
