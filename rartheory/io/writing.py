"""Atomic writes, and JSON that every parser accepts."""

import contextlib
import json
import math
import os
import secrets
import shutil
import stat
import sys
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from rartheory.errors import InputError


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace ``path`` in one step, so that a crash leaves the old file or the new one.

    A file that is replaced passes on its permissions.
    """
    require_writable(path)
    target = Path(path).resolve()
    draft = target.with_name(f".rartheory-{secrets.token_hex(8)}.tmp")
    if isinstance(content, str):
        # A report may name a file whose name is not valid text.
        content = content.encode(errors="backslashreplace")
    replaces = target.exists()
    # Whoever opens the draft while it is public could read it later.
    mode = 0o600 if replaces else 0o666
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            if replaces:
                _copy_permissions(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _copy_permissions(source: Path, draft: Path) -> None:
    """Group, owner, mode and access list, each as far as the user and the file system allow."""
    if sys.platform != "win32":
        status = source.stat()
        with contextlib.suppress(OSError):
            os.chown(draft, -1, status.st_gid)
            os.chown(draft, status.st_uid, -1)
    # This copies the times too, which the write then renews.
    with contextlib.suppress(OSError):
        shutil.copystat(source, draft)


def require_writable(path: str | os.PathLike[str]) -> None:
    """Refuse an output path before any long work is done for it."""
    target = Path(os.path.realpath(path))
    try:
        if not stat.S_ISREG(target.stat().st_mode):
            raise InputError(f"cannot write {path}: it is not a regular file")
    except (FileNotFoundError, NotADirectoryError):
        pass
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: its folder does not exist")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: its folder is not writable")


def json_text(value: Any, indent: int | None = 2) -> str:
    """Strict JSON: a fraction becomes ``"3/7"``, an infinity ``"inf"`` and NaN ``null``."""
    return json.dumps(_plain(value), indent=indent, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None if math.isnan(value) else str(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, Fraction) else value
