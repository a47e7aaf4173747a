"""The tests have a folder for each package of the source. `system` has those of the whole program."""
