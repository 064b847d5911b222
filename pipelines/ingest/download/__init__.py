"""Fetching the months that a lake lacks, or that were reissued, from BTS and Data Expo."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
