"""The kinds of Σ, each held in the least memory that describes it."""
