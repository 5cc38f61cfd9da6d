"""What a verification says."""

from rartheory.conformance.verification import Verification
from rartheory.document import (
    Block,
    Document,
    Heading,
    Table,
    Text,
    variable_label,
    variable_list,
    verdict_text,
)
from rartheory.reports.wording.certificates import brief_vector
from rartheory.solvers.methods import parse_method

_HEADLINES = {
    "pass": Text("PASS: the answer is optimal.", "good"),
    "loose": Text("LOOSE: not optimal, but near. Tighten the solver's tolerance.", "undecided"),
    "wrong": Text("WRONG: the answer is not optimal for the stated problem.", "bad"),
    "undecided": Text("UNDECIDED: optimality was neither shown nor refuted.", "undecided"),
}


def verification_document(result: Verification) -> Document:
    names, certificate = result.names, result.certificate
    blocks: list[Block] = [_HEADLINES[result.verdict]]
    if result.refit:
        blocks.append(
            "The answer is a refit. The penalised fit is held to its problem, and the "
            "coefficients to least squares on the variables that it selected."
        )
    if result.diagnosis:
        blocks += [Heading("Diagnosis"), result.diagnosis.text]
    elif result.verdict == "wrong" and certificate.stationary is None and not result.refit:
        blocks.append("None of the known neighbouring problems explains it.")

    rows: list[list[str | Text]] = [
        ["Optimal", verdict_text(result.optimal), result.reason],
        ["Unique", verdict_text(result.unique), result.unique_reason],
    ]
    if certificate.stationary is not None:
        rows.insert(0, ["Stationary", verdict_text(certificate.stationary), "in its last step"])
    blocks += [Heading("Evidence"), Table([], rows)]
    facts = []
    if result.worst_variable is not None and not result.passed:
        facts.append(["Worst variable", variable_label(result.worst_variable, names)])
    if result.objective_gap is not None:
        facts.append(["Objective gap", f"{result.objective_gap:.2g} (relative)"])
    if result.retained is not None:
        facts.append(["Retained", variable_list(result.retained, names)])
    if certificate.exact_coef is not None:
        facts.append(["Exact optimum", brief_vector(certificate.exact_coef)])
    if certificate.second_solution is not None:
        facts.append(["Another optimum", brief_vector(certificate.second_solution)])
    if result.reference is not None:
        differences = {
            "Only in the answer": result.extra,
            "Only in the reference": result.missing,
            "Opposite signs": result.flipped,
        }
        differing = [[k, variable_list(v, names)] for k, v in differences.items() if v.size]
        facts += differing or [["Support and signs", "the same as the reference's"]]
    if facts:
        blocks.append(Table([], facts))
    if result.passed and not result.unique and (result.extra.size or result.missing.size):
        blocks.append("Where there are many solutions the reference is only one, and any passes.")
    method = parse_method(result.method)
    subject = method.name if method.retains else "a weighted lasso"
    subject += ", refitted" * result.refit
    return Document(f"Verification of {subject} (indices are 0-based)", blocks)
