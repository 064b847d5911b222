"""From flights to legs: rotations, turn times, congestion and observed spill-over."""
