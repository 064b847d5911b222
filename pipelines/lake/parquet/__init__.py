"""Writing the published tables as Parquet.

Polars and PyArrow hash every value to find a column's dictionary, which was a third of a run. Here nearly every column
is a category, or a number on a known step, so its codes come from a subtraction. The files use only what every reader
knows: version 1 pages, plain and dictionary encoding, and Zstandard.
"""
