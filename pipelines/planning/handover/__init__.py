"""What goes with a plan to those who must publish it: its worth, a sheet of changes and a page."""
