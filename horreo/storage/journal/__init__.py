"""The journal is the permanent record of every change: its files, its record types and crash recovery."""
