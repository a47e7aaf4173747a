"""This package reads descriptive records and sheets, and combines them into one `Description` of an item."""
