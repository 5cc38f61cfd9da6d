"""The parts of a bound: proved tails, each step's risk, and the search for settings."""
