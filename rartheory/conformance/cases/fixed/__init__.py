"""The fixed cases. Each module has ``GROUPS``: a check's name, what it tests, and its cases."""
