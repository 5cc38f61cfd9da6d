"""Calling the implementation under test, in this process or in a child."""
