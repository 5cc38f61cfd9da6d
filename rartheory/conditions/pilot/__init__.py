"""The conditions on a Σ that is known only through a pilot."""
