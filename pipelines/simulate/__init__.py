"""A simulated archive whose true parameters are known."""
