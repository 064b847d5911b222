"""Times are whole minutes throughout."""

DAY = 24 * 60
