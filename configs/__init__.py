"""TOML profiles and the validated settings that they fill."""
