"""This package reads suppliers' METS, and writes and reads the AIP's METS with its METSRights and MIX."""
