"""Using Hypothesis inside a caller who may be using it too."""

import contextlib
import tempfile
import threading
from collections.abc import Iterator
from typing import Any

import hypothesis
from hypothesis._settings import local_settings
from hypothesis.configuration import set_hypothesis_home_dir, storage_directory

# The process has one storage folder, so threads take turns to move it.
_STORAGE_LOCK = threading.RLock()


@contextlib.contextmanager
def isolated_hypothesis() -> Iterator[None]:
    """Allow a search inside the caller's ``@given``, and keep its caches out of their folders."""
    # A nested search is judged by the settings in force around it, not by its own.
    nestable = hypothesis.settings(suppress_health_check=list(hypothesis.HealthCheck))
    with _STORAGE_LOCK, local_settings(nestable), contextlib.ExitStack() as stack:
        storage: Any = storage_directory(intent_to_write=False)
        home = getattr(storage, "path", storage)  # Older versions give the path itself.
        # Where no folder is writable, not even the current one, Hypothesis does without.
        with contextlib.suppress(OSError):
            set_hypothesis_home_dir(stack.enter_context(tempfile.TemporaryDirectory()))
        stack.callback(set_hypothesis_home_dir, home)
        yield
