"""The learned model: skewed intrinsic delays, and how much of a late arrival passes on."""
