"""These benchmarks measure speed and memory against the targets in docs/explanation/performance.md."""
