"""What a released description promises and a current one lacks. Additions are no loss."""

from typing import NamedTuple


class _Parameter(NamedTuple):
    position: int | None
    by_name: bool
    default: str | None


def losses(old, new):
    """For two descriptions of a function, a class, a constant or a returned object."""
    if old.get("kind") != new.get("kind"):
        yield f"was a {old.get('kind')} and is a {new.get('kind')}"
        return
    if "value" in old and not _keeps_value(old["value"], new["value"]):
        yield f"was {old['value']!r} and is {new['value']!r}"
    if "parameters" in old:
        yield from parameter_losses(old["parameters"], new.get("parameters", ["_private"]))
    for group in ("bases", "attributes", "protocols", "methods"):
        yield from (f"lost {name} from its {group}" for name in missing(old, new, group))
    for name, parameters in old.get("methods", {}).items():
        if name in new["methods"]:
            for loss in parameter_losses(parameters, new["methods"][name]):
                yield f"{name}: {loss}"
    # One more field breaks `a, b = result`, so here an addition is a loss too.
    if "unpacks_to" in old and old["unpacks_to"] != new.get("unpacks_to"):
        yield f"no longer unpacks to {old['unpacks_to']}"


def missing(old, new, group):
    return [name for name in old.get(group, ()) if name not in new.get(group, ())]


def parameter_losses(old_words, new_words):
    (old, old_stars), (new, new_stars) = _parsed(old_words), _parsed(new_words)
    yield from (f"lost its {stars} parameter" for stars in sorted(old_stars - new_stars))
    for name, was in old.items():
        now = new.get(name)
        if now is None:
            yield f"lost the parameter {name}"
            continue
        if was.position is not None and now.position != was.position:
            yield f"{name} left position {was.position}"
        if was.by_name and not now.by_name:
            yield f"{name} can no longer be given by name"
        # That one is whichever version is installed.
        if was.default not in (None, now.default) and name != "hypothesis_version":
            yield f"the default of {name} was {was.default} and is {now.default or 'gone'}"
    for name, now in new.items():
        if name not in old and now.default is None:
            yield f"the new parameter {name} is required"


def flag_losses(old, new):
    """For two descriptions of a command."""
    for flag, was in old.items():
        now = new.get(flag)
        if now is None:
            yield f"lost {flag}"
            continue
        if was["takes_value"] != now["takes_value"]:
            yield f"{flag} changed whether it takes a value"
        if was["repeats"] and not now["repeats"]:
            yield f"{flag} no longer repeats"
        if not was["required"] and was["default"] != now["default"]:
            yield f"the default of {flag} was {was['default']} and is {now['default']}"
        yield from (f"{flag} no longer means {other}" for other in missing(was, now, "same_as"))
    for flag, now in new.items():
        spellings = [flag, *now.get("same_as", ())]
        if now["required"] and not any(old.get(s, {}).get("required") for s in spellings):
            yield f"{flag} is newly required"


def _keeps_value(old, new):
    if isinstance(old, list) and isinstance(new, list):
        return new[: len(old)] == old
    if isinstance(old, dict) and isinstance(new, dict):
        return old.items() <= new.items()
    return old == new


def _parsed(words):
    found, stars, positional = {}, set(), True
    for word in words:
        if word == "/":
            found = {name: p._replace(by_name=False) for name, p in found.items()}
        elif word.startswith("*"):
            positional = False
            if word != "*":
                stars.add("**" if word.startswith("**") else "*")
        else:
            name, _, default = word.partition("=")
            found[name] = _Parameter(len(found) if positional else None, True, default or None)
    return found, stars
