"""The text of sign recovery on one sample, and of the witness."""

from typing import Any

import numpy as np

from rartheory.document import (
    Block,
    Document,
    Table,
    variable_label,
    verdict_text,
)
from rartheory.solvers.recovery.intervals import Blocker, RarPlusRegion, SignRecovery
from rartheory.solvers.recovery.sign_pattern import Interval
from rartheory.solvers.recovery.witness import PrimalDualWitness

# The worst few explain a failure, and the rest are counted.
_BLOCKERS_SHOWN = 10


def recovery_document(result: SignRecovery) -> Document:
    facts = Table([], [["Recovered", verdict_text(result.recovers)], ["λ", _span(result.interval)]])
    return Document("Sign recovery", [facts, *_blocker_blocks(result.blockers, result.names)])


def region_document(region: RarPlusRegion) -> Document:
    facts = [
        ["λ (step 2)", " or ".join(map(_span, region.lam_intervals)) or _span(None)],
        ["λ* (step 3)", _span(region.lam_star_interval)],
    ]
    return Document(
        "Sign recovery by RAR+",
        [
            Table([], [["Recovered", verdict_text(region.recovers)], *facts]),
            *_blocker_blocks(region.step2_blockers, region.names, " step 2"),
            *_blocker_blocks(region.step3_blockers, region.names, " step 3"),
        ],
    )


def witness_document(witness: PrimalDualWitness) -> Document:
    terms = {"‖K1 + K2‖∞": witness.dual, "‖K1‖∞": witness.k1, "‖K2‖∞": witness.k2}
    rows: list[list[Any]] = [
        ["Succeeds", verdict_text(witness.succeeds)],
        ["Strictly dual feasible", verdict_text(witness.dual_feasible)],
        ["Signs match", verdict_text(witness.signs_match)],
        *([k, f"{np.abs(v).max(initial=0):.6g}"] for k, v in terms.items() if v is not None),
    ]
    return Document("Primal-dual witness", [Table([], rows)])


def _span(interval: Interval | None) -> str:
    return "none" if interval is None else f"({interval[0]:.6g}, {interval[1]:.6g})"


def _blocker_blocks(
    blockers: tuple[Blocker, ...], names: tuple[str, ...] | None, step: str = ""
) -> list[Block]:
    if not blockers:
        return []
    rows = [[variable_label(b.variable, names), b.reason] for b in blockers[:_BLOCKERS_SHOWN]]
    return [f"Variables that block{step}: {len(blockers)}, worst first (0-based).", Table([], rows)]
