"""numba over plain arrays: no I/O and no data frames."""
