"""One file into its format, verdict and properties. A module a format."""
