"""Propagation metrics by flight, and their summaries."""
