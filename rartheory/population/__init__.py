"""Quantities of a model, such as βᴹ and row norms: enclosed in floats, and exact where needed."""
