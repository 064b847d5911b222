"""Tables as people save them: archives, encodings, dialects and the spellings of values."""
