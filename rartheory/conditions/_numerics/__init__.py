"""Measuring the conditions' quantities: enclosed in floats, and exact where that matters."""
