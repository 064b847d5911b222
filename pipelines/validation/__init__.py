"""How accurate the models are, beside baselines."""
