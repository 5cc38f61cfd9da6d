"""The parts of a limit: what is retained, what each step then does, and how likely that is."""
