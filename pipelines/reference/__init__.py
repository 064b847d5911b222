"""Airports, aircraft and the other side tables."""
