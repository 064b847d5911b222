"""Looking a lake over: what it holds, what is stale, and whether it is sound."""
