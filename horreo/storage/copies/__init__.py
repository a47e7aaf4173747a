"""This package checks and writes the copies in each location, for replication, audits and rebuilds."""
