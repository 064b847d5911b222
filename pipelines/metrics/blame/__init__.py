"""Tracing each observed minute of inherited delay to the leg where it began."""
