"""Forecasts of a timetable that has not flown, learned from earlier days alone."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
