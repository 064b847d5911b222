"""What the weather did: its part in each day's delay and cancellations, and figures without it."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
