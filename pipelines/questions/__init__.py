"""Questions put to a lake, a package for each kind."""
