"""What an implementation is asked: the tasks, their named checks, and each check's cases."""
