"""The default model: a hold at the gate, and then a log-Laplace time between the gates."""
