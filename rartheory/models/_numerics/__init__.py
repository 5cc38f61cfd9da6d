"""Floats with error bounds, rationals with a work limit, and definiteness."""
