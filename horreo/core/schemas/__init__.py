"""List, install and locate the official XML schemas, and validate against them."""
