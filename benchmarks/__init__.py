"""Sizes, times and memory. See docs/benchmarks.md."""
