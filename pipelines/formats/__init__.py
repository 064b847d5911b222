"""Files as people save them: finding, unpacking and decoding them, matching their columns and parsing their cells.

A path leads through `sources` to files, through `archives` to the tables in them (each a `Member`), and through
`records` to batches of rows. `columns` matches column names to fields. `values` and `dates` parse single cells, and
`sheets` parses whole columns with errors that name the line.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
