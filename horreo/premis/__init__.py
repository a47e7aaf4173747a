"""PREMIS objects, events, agents and rights: the records, and their XML."""
