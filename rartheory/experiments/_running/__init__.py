"""Numbered rounds: what they compute, where they run, and how they add up."""
