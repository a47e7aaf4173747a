"""The official XML schemas: which we use, where they are found, and how they get there."""
