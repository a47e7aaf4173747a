"""MARC, MODS and Dublin Core records into one Description."""
