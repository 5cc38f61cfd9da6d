"""Comparing a fresh JSON value with a sample: all of the sample remains, and additions pass."""

import json
import math
from fractions import Fraction

import numpy as np

RELATIVE = 1e-9
# Wording is not promised, nor is the release that wrote a file.
_PROSE = {
    *("reason", "unique_reason", "reasons", "note", "notes", "text", "approximations"),
    *("message", "messages", "replay", "replay_command", "rartheory", "rartheory_version"),
}
# These are prose where they hold several words, and elsewhere a formula or an object.
_PROSE_IF_WORDS = {"diagnosis", "error", "quantity"}
# As mappings, these give each name a description.
_DESCRIPTIONS = {"checks", "features"}
# At an optimum these are rounding noise.
_NOISY, _NOISE = {"violation", "objective_gap"}, 1e-10
# Their keys are results, so one more key is another result.
_KEYED_BY_RESULT = {"frequencies", "selections", "failures", "exact_coef", "second_solution"}


def as_json(value):
    """A result as the commands would print it: `to_dict` may hold arrays, fractions and inf."""
    return json.loads(json.dumps(_plain(value)))


def assert_holds(found, sample, relative=RELATIVE):
    problems = list(differences(found, sample, relative))
    assert not problems, "\n".join(problems[:30])


def differences(found, sample, relative=RELATIVE, path="", key=None):
    if key in _PROSE or (key in _PROSE_IF_WORDS and isinstance(sample, str) and " " in sample):
        if not _is_prose_like(found, sample):
            yield f"{path}: expected text like {sample!r}, found {found!r}"
    elif isinstance(sample, dict) and isinstance(found, dict):
        yield from _in_mapping(found, sample, relative, path, key)
    elif isinstance(sample, list) and isinstance(found, list):
        yield from _in_list(found, sample, relative, path, key)
    elif not _same(found, sample, relative, key):
        yield f"{path}: expected {sample!r}, found {found!r}"


def _in_mapping(found, sample, relative, path, key):
    if key in _KEYED_BY_RESULT:
        yield from (f"{path}/{name}: unexpected" for name in found if name not in sample)
    for name, value in sample.items():
        if name not in found:
            yield f"{path}/{name}: missing"
        elif name != "worst_variable" or not _worst_by_rounding(found, sample):
            described = key in _DESCRIPTIONS and isinstance(value, str)
            kind = "text" if described else name
            yield from differences(found[name], value, relative, f"{path}/{name}", kind)


def _in_list(found, sample, relative, path, key):
    if key in ("checks", "cases"):
        yield from differences(_by_name(found), _by_name(sample), relative, path)
    elif key == "features":
        yield from (f"{path}: lacks {name!r}" for name in sample if name not in found)
    elif len(found) != len(sample):
        yield f"{path}: expected {len(sample)} entries, found {len(found)}"
    else:
        for index, pair in enumerate(zip(found, sample, strict=True)):
            yield from differences(*pair, relative, f"{path}/{index}")


def _by_name(entries):
    return {f"{entry.get('task', '')}:{entry.get('name')}": entry for entry in entries}


def _same(found, sample, relative, key):
    if type(sample) is float and type(found) in (int, float):
        absolute = _NOISE if key in _NOISY else 0
        return math.isclose(found, sample, rel_tol=relative, abs_tol=absolute)
    if type(found) is not type(sample):
        return False
    # A check may gain cases.
    return found >= sample if key in ("cases", "skipped") else found == sample


def _worst_by_rounding(found, sample):
    """With no violation to speak of, rounding picks the worst variable."""
    is_index = found["worst_variable"] is None or type(found["worst_variable"]) is int
    return is_index and sample.get("violation", 1) < _NOISE


def _is_prose_like(found, sample):
    if isinstance(sample, list):
        is_list = isinstance(found, list) and bool(found or not sample)
        return is_list and all(_is_prose_like(item, "text") for item in found)
    if sample is None:
        return found is None or isinstance(found, str)
    return isinstance(found, str) and bool(found.strip() or not sample)


def _plain(value):
    if hasattr(value, "to_dict"):
        return _plain(value.to_dict())
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    is_text = isinstance(value, Fraction) or (isinstance(value, float) and not math.isfinite(value))
    return str(value) if is_text else value
