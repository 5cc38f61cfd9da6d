"""The comparison methods that exist only in experiments, and the oracle's tuning."""
