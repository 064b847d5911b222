"""Planning a schedule against delay."""
