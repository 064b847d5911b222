"""The former name of `csv_cells`."""

from knockon.pipelines.formats.csv_cells import read_cells

__all__ = ["read_cells"]
