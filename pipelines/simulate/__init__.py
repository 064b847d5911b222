"""A simulated archive whose true parameters are known.

Every rate, share and effect in this package is invented, to give plausible flights. None is estimated from real data.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
