"""The store, its manifest and its tables; a read-only view; building, and what is stale."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
