"""Moving departures by a few minutes, so that slack lies where it absorbs most delay."""
