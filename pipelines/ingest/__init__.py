"""From source files to the flights table.

Ingest has two steps. First each new file is read into parts, which are its typed rows cut by month: `incremental`
chooses the files, `recognition` finds their flight tables, `rows` types the cells and `overlap` resolves files that
share flights. Then `flights` builds each month of the table from its parts.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
