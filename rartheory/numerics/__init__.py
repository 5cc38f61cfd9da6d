"""Numerical tools that know nothing of models or estimators. The checker may use none of them."""
