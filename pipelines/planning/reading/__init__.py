"""The one reader of each of the planners' files, with errors that name the line."""
