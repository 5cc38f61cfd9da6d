"""Every proof, in the order of the page."""

from proofs_checks.ours import certificates, chosen_retention, outlook, refinements
from proofs_checks.paper import (
    corollary_1,
    proposition_1,
    proposition_2,
    side_claims,
    textbook,
    theorem_1,
    theorem_2,
)

RESULTS = [
    module.proof for module in (proposition_1, proposition_2, corollary_1, theorem_1, theorem_2)
]
PAPER = [*RESULTS, side_claims.proof, textbook.proof]
OURS = [certificates.proof, refinements.proof, outlook.proof, chosen_retention.proof]
STEPS = [step for proof in (*PAPER, *OURS) for step in proof.steps]
