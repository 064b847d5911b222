"""Models of intrinsic block time."""
