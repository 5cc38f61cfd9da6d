"""Wrong versions of the product, each of which tests/properties alone must fail.

Run as ``python -m mutation.wrong_products``. Each is tested in a temporary copy of the tree.
"""

import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from mutation.tree import ROOT, copied_tree

_TESTS_FAILED = 1


class Edit(NamedTuple):
    file: str
    right: str
    wrong: str

    def applied(self, root: Path) -> str:
        source = (root / self.file).read_text(encoding="utf-8")
        if source.count(self.right) != 1:
            raise SystemExit(f"{self.file} does not hold {self.right!r} exactly once")
        return source.replace(self.right, self.wrong)


_DEFINITIONS = "rartheory/conditions/definitions.py"
WRONG_PRODUCTS = {
    "step 3 penalises Q": Edit(
        "rartheory/solvers/weights.py", "!= 0, 0, math.inf)", "!= 0, 1, math.inf)"
    ),
    "step 2 ignores retention": Edit(
        "rartheory/solvers/methods.py",
        "rar_weights(X.shape[1], retained)",
        "rar_weights(X.shape[1], [])",
    ),
    "Condition 12 tries only Q = S": Edit(
        _DEFINITIONS,
        "addable=sets.strong_noises, columns=sets.penalized",
        "addable=sets.strong_noises & False, columns=sets.penalized",
    ),
    "R uses one margin for two": Edit(_DEFINITIONS, "zeta(2 * margin,", "zeta(margin,"),
    "> for ≥ in retention": Edit(
        "rartheory/solvers/marginal.py", ") >= threshold**2", ") > threshold**2"
    ),
    "> for ≥ in R": Edit(_DEFINITIONS, "threshold + margin),", "threshold + margin, True),"),
    "> for ≥ in Z": Edit(
        _DEFINITIONS,
        "noise_classes, threshold - margin),",
        "noise_classes, threshold - margin, True),",
    ),
}


def first_failure(edit: Edit) -> str | None:
    """The first property that an assertion fails. A product that only crashes is no fair test."""
    with copied_tree() as folder:
        Path(folder, edit.file).write_text(edit.applied(ROOT), encoding="utf-8")
        command = [sys.executable, "-m", "pytest", "-qx", "--tb=line", "tests/properties"]
        run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if run.returncode == 0:
        return None
    if run.returncode != _TESTS_FAILED or "assert" not in run.stdout.lower():
        raise SystemExit(f"the tests did not fail by an assertion:\n{run.stdout}{run.stderr}")
    return next(line.split()[1] for line in run.stdout.splitlines() if line.startswith("FAILED"))


if __name__ == "__main__":
    survivors = 0
    for name, edit in WRONG_PRODUCTS.items():
        failure = first_failure(edit)
        survivors += failure is None
        print(f"{name}: {f'fails {failure}' if failure else 'SURVIVES'}", flush=True)
    sys.exit(bool(survivors))
