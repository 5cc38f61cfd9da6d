"""`make proofs`: compile the Coq files, and check what each theorem assumes."""

import shutil
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

from proofs_checks.coq.statements import FOLDER, STATEMENTS, sources, theorems, unproved

INSTALL = (
    "apt-get install --no-install-recommends coq libcoq-mathcomp-algebra "
    "libcoq-mathcomp-algebra-tactics"
)
# Each file takes seconds, so one that takes this many is stuck.
_SECONDS = 300
# Loading MathComp raises these warnings.
_FLAGS = ("-q", "-w", "-notation-overridden,-ambiguous-paths", "-Q", ".", "Core")
_NO_ASSUMPTIONS = "Closed under the global context"


class NotProved(Exception):
    """The Coq files do not establish every statement."""


def build(folder: Path, target: Path) -> list[str]:
    """Compile ``folder`` afresh in ``target``, and return the names of its theorems."""
    files = sources(folder)
    names = compile_and_audit(files, target)
    # Coq reports only what the theorems use, and nothing else may stay unproved either.
    for name, text in files.items():
        if words := unproved(text):
            raise NotProved(f"{name} has {words[0]}")
    return names


def compile_and_audit(files: dict[str, str], target: Path) -> list[str]:
    if not shutil.which("coqc"):
        raise NotProved(f"Coq is not installed. On Debian, run: {INSTALL}")
    shutil.rmtree(target, ignore_errors=True)
    target.mkdir(parents=True)
    for name, text in files.items():
        (target / name).write_text(text, encoding="utf-8")
    order = _run(target, "coqdep", "-Q", ".", "Core", "-sort", *files).split()
    for name in order:
        _run(target, "coqc", *_FLAGS, name)
    names = list(theorems(files[STATEMENTS.name]))
    audit = _audit((Path(name).stem for name in order), names)
    (target / "Audit.v").write_text(audit, encoding="utf-8")
    if (assumptions := _run(target, "coqc", *_FLAGS, "Audit.v").strip()) != _NO_ASSUMPTIONS:
        raise NotProved(f"the theorems rest on something unproved.\n{assumptions}")
    return names


def _audit(modules: Iterable[str], names: list[str]) -> str:
    """Each proof and example must have the type that Forms.v computes from the statement."""
    checks = [
        f"(@{name}_{suffix} : {form} (@Core.Statements.{name}))"
        for name in names
        for suffix, form in (("holds", "always"), ("example", "can_be_met"))
    ]
    imported = [module for module in modules if module != "Forms"]
    return (
        f"From Core Require Import {' '.join(imported)} Forms.\n"
        f"Definition everything := ({', '.join(checks)}).\n"
        "Print Assumptions everything.\n"
    )


def _run(folder: Path, *command: str) -> str:
    try:
        done = subprocess.run(
            command, cwd=folder, capture_output=True, encoding="utf-8", timeout=_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise NotProved(f"{command[-1]} took over {_SECONDS} seconds") from None
    if done.returncode:
        raise NotProved(f"{command[0]} refused {command[-1]}.\n{done.stderr.strip()}")
    return done.stdout


if __name__ == "__main__":
    try:
        proved = build(FOLDER, FOLDER.parents[1] / "build" / "proofs")
    except NotProved as error:
        sys.exit(f"Not proved: {error}")
    print(f"Coq proved {len(proved)} theorems with no axiom, and each has an example.")
