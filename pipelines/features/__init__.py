"""What more than one model sees of a flight: its shrunk history and its weather."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
