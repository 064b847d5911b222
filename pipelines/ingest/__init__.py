"""From source files to the flights table."""
