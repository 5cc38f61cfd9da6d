"""The JSON-lines protocol of docs/protocol.md: one request a line, one reply a line."""

import json
from typing import Any

from rartheory.conformance.cases.tasks import Case
from rartheory.conformance.faults import Fault, clipped
from rartheory.formats import header


def request_line(case: Case, identifier: int) -> bytes:
    request = {
        **header("request"),
        "id": identifier,
        "task": case.task.name,
        # Outside the arguments, which a program may pass on to its function as they are.
        **case.declared.settings(),
        "arguments": case.plain_arguments(),
    }
    return json.dumps(request, allow_nan=False).encode() + b"\n"


def read_reply(line: bytes, identifier: int) -> Any:
    """The answer in the reply to request ``identifier``."""
    try:
        reply = json.loads(line.decode("utf-8-sig"))
    except (ValueError, RecursionError):
        reply = None
    if not isinstance(reply, dict) or not reply.keys() & {"answer", "error"}:
        raise stray_output(line, 'where a JSON object with "id" and "answer" was due')
    if isinstance(reply.get("id"), bool) or reply.get("id") not in (identifier, [identifier]):
        raise stray_output(line, f'where the reply with "id": {identifier} was due')
    if reply.get("error") is not None:
        raise Fault("exception", clipped(str(reply["error"]), 1000))
    return reply.get("answer")


def stray_output(output: bytes, place: str) -> Fault:
    text = clipped(output[:1000].decode(errors="replace").strip())
    return Fault(
        "stray-output",
        f"The program wrote {text!r} {place}. Standard output is for replies only; "
        "send messages to standard error.",
        fatal=True,
    )
