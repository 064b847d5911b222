"""Which way between two airports is least likely to go wrong: by route, or by scheduled flights."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
