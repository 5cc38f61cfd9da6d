"""The snapshot files: one of each kind for each release."""

import json
from pathlib import Path

FOLDER = Path(__file__).with_name("snapshots")
_WIDTH = 160


def load(kind):
    """Every release's snapshot of one kind, by version."""
    found = {
        path.stem.removeprefix(f"{kind}-"): json.loads(path.read_text(encoding="utf-8"))
        for path in sorted(FOLDER.glob(f"{kind}-*.json"))
    }
    assert found, f"{FOLDER} has no {kind} snapshot"
    return found


def as_text(value, indent=""):
    """JSON with each short value on one line, so that it is small and diffs well."""
    line, inner = json.dumps(value, ensure_ascii=False), indent + " "
    if len(line) <= _WIDTH:
        return line
    if isinstance(value, dict):
        entries = [f"{inner}{json.dumps(k)}: {as_text(v, inner)}" for k, v in value.items()]
        return "{\n" + ",\n".join(entries) + f"\n{indent}}}"
    if isinstance(value, list) and any(isinstance(item, dict | list) for item in value):
        return "[\n" + ",\n".join(inner + as_text(item, inner) for item in value) + f"\n{indent}]"
    return line
