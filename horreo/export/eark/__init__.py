"""Write an item as an E-ARK information package that follows the Common Specification (CSIP) 2.1."""
