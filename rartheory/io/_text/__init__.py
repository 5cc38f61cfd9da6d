"""Finding a table of numbers in text."""
