"""Cutting a carrier's schedule and its delay scenarios out of a lake."""
