"""Speed and memory, against the targets in docs/explanation/performance.md. Run by `make bench`."""
