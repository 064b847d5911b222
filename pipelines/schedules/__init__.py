"""Flights as planned: the `Schedule` type, and every reader and writer of timetables. `read_schedule` is the way in."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
