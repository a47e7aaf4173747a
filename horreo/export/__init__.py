"""Export items as packages. run.py runs an export, and formats.py lists the formats and explains how to add one."""
