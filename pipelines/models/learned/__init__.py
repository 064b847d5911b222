"""The learned model: skewed intrinsic delays, and how much of a late arrival passes on."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
