"""Naming the neighbouring problem that a wrong answer does solve."""
