"""Finding everything that a release promises: its lists, its manual, its results, its flags."""

import importlib
import pkgutil
import re
from collections import deque
from collections.abc import Mapping
from pathlib import Path

import rartheory as rt
from tests.released import command_line
from tests.released.describing import describe, describe_command, describe_instance
from tests.released.specimens import CALLS, TASKS, specimen, vectors

ROOT = Path(__file__).parents[2]
_ALIASES = {"rartheory": "rartheory", "rt": "rartheory", "rs": "rartheory.strategies"}


def survey():
    lists = _lists()
    paths = [f"{module}:{name}" for module, names in lists.items() for name in names]
    manual = _manual_paths()
    objects, first = {}, {}
    for path in dict.fromkeys([*paths, *manual]):
        value = resolve(path)
        if path.endswith(":__version__"):
            continue
        if first.setdefault(id(value), path) == path:
            objects[path] = describe(value, is_listed)
        else:
            objects[path] = first[id(value)]
    return {
        "lists": lists,
        "manual": manual,
        "objects": objects,
        "returned": _returned(first),
        "commands": commands(),
        "conformance": {task: conformance_names(task) for task in TASKS},
    }


def resolve(path):
    """What ``from module import name`` gives, for ``module:name``."""
    module, _, name = path.partition(":")
    return getattr(__import__(module, fromlist=[name]), name)


def is_listed(cls):
    return cls.__name__ in rt.__all__ and getattr(rt, cls.__name__) is cls


def commands():
    group = command_line.parser()
    every = {"rartheory": group} | {f"rartheory {k}": v for k, v in group.commands.items()}
    return {name: describe_command(command) for name, command in every.items()}


def conformance_names(task):
    """The names that `only`, `unsupported` and `replay` take. Drawn cases have none."""
    return {
        "checks": list(rt.conformance.list_checks(task)),
        "features": list(rt.conformance.list_features(task)),
        "cases": [case["name"] for case in vectors()["cases"] if case["task"] == task],
    }


def _lists():
    names = [found.name for found in pkgutil.walk_packages(rt.__path__, "rartheory.")]
    modules = [importlib.import_module(name) for name in names if "__main__" not in name]
    return {m.__name__: sorted(m.__all__) for m in [rt, *modules] if hasattr(m, "__all__")}


def _manual_paths():
    files = [ROOT / "README.md", *(ROOT / "docs").rglob("*"), *(ROOT / "examples").rglob("*")]
    paths = set()
    for file in (file for file in files if file.suffix in (".md", ".py", ".R")):
        text = file.read_text(encoding="utf-8")
        for module, names in re.findall(r"from (rartheory[\w.]*) import (\([^)]*\)|.*)", text):
            names = re.sub(r" as \w+|#.*", "", names)
            paths |= {f"{module}:{name}" for name in re.findall(r"\w+", names)}
        for alias, rest in re.findall(r"(?<!from )(?<![\w.])(rartheory|rt|rs)((?:\.\w+)+)", text):
            module, _, name = (_ALIASES[alias] + rest.removesuffix(".__all__")).rpartition(".")
            if module:
                paths.add(f"{module}:{name}")
    return sorted(paths)


def _returned(listed):
    """Each of the package's types that a specimen leads to, under the shortest route to it."""
    found, seen = {}, set()
    queue = deque((name, specimen(name)) for name in CALLS)
    while queue:
        route, value = queue.popleft()
        cls = type(value)
        if cls.__module__.partition(".")[0] != "rartheory":
            if isinstance(value, Mapping | tuple | list):
                items = value.items() if isinstance(value, Mapping) else enumerate(value)
                queue.extend((f"{route}[{key!r}]", item) for key, item in items)
            continue
        if cls in seen:
            continue
        seen.add(cls)
        found[route] = facts = describe_instance(value)
        # A document's blocks follow its wording; specimens.py finds them by what they hold.
        if not route.startswith("document"):
            queue.extend((f"{route}.{name}", getattr(value, name)) for name in facts["attributes"])
        if id(cls) in listed:
            # The class is described among the objects; only what `__init__` sets is new.
            own = set(facts["attributes"]) - set(describe(cls)["attributes"])
            found[route] = {"instance_of": listed[id(cls)], "attributes": sorted(own)}
    return found
