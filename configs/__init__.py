"""The validated settings with their defaults, and the place of the cache folder."""
