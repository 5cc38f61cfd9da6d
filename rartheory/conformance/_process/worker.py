"""Serves one Python function over the protocol; run as a child by `ImportedSubject`.

Its first line is ``null`` once the function is loaded, or a JSON string that says why it is not.
"""

import importlib
import importlib.util
import json
import operator
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rartheory.conformance._process.subjects import FunctionSubject, describe_exception
from rartheory.conformance.cases.tasks import case_from_plain, find_task
from rartheory.conformance.faults import Fault


def load(location: str, name: str) -> Callable[..., Any]:
    sys.path.insert(0, os.getcwd())
    if location.endswith(".py"):
        module = _import_file(Path(location))
    else:
        module = importlib.import_module(location)
    function = operator.attrgetter(name)(module)
    if not callable(function):
        raise TypeError(f"{name} is not a function")
    return function


def _import_file(path: Path) -> Any:
    sys.path.insert(0, str(path.resolve().parent))
    specification = importlib.util.spec_from_file_location(path.stem, path)
    assert specification is not None and specification.loader is not None
    module = importlib.util.module_from_spec(specification)
    sys.modules.setdefault(path.stem, module)
    specification.loader.exec_module(module)
    return module


def main(location: str, name: str) -> None:
    # The protocol moves to private descriptors, so that the function, and any C code under it,
    # prints to standard error and reads nothing.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr

    def send(value: object) -> None:
        print(json.dumps(value), file=replies, flush=True)

    try:
        subject = FunctionSubject(load(location, name))
    except BaseException as error:
        send(describe_exception(error))
        return
    send(None)
    for line in requests:
        request = json.loads(line)
        case = case_from_plain(find_task(request["task"]), request["arguments"])
        try:
            reply = {"answer": subject.ask(case)}
        except Fault as fault:
            reply = {"error": fault.reason}
        if subject.messages:
            print(subject.messages, file=sys.stderr)
        send({"id": request["id"], **reply})


if __name__ == "__main__":
    main(*sys.argv[1:])
