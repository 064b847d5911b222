"""Routing aircraft against delay."""
