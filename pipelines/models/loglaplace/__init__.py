"""The paper's model: a log-Laplace intrinsic block time, from a regression."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
