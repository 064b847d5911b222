"""Which route is least likely to be delayed, by Monte Carlo shortest paths over past flights."""
