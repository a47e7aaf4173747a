"""Speed and memory, against the targets in docs/performance.md. Run by `make bench`."""
