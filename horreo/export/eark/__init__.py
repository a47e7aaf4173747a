"""An item as an E-ARK information package, to the Common Specification (CSIP) 2.1."""
