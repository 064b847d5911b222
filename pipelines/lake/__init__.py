"""The lake: its tables, its files and the record of how each was made."""
