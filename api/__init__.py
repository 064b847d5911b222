"""Knock-on flight delay from the US BTS on-time archive: who inherits it, who spreads it, what would save it.

Each command is a function of the same name, with its options as keywords. `open` reads a lake's tables.
"""

import lazy_loader

# __init__.pyi lists the public names. Each is imported when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
