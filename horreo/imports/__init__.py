"""Taking in packages: our own exports as they were, and other systems' as new items."""
