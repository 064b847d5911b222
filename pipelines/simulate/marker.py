"""How simulated flights are told from real ones: by DOT ids far above any that has been issued."""

SIMULATED_DOT_IDS = range(99001, 99100)
