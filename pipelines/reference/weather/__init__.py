"""Weather by airport: its files, its place in the lake, and what it means for a flight."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
