"""The import path that release 0.1's manual showed, kept for the programs that use it."""

from knockon.pipelines.common import Period, parse_period

__all__ = ["Period", "parse_period"]
