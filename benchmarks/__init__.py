"""Benchmarks against peers timed in the same run. Start with `python -m benchmarks --help`."""
