"""What a caller can rely on in a function, a class, an object or a command, as plain data.

Annotations, and the names and modules of unlisted classes, are left out: they may change.
"""

import dataclasses
import enum
import inspect
from inspect import Parameter

# Methods that callers reach through syntax, `print` or a notebook.
_PROTOCOLS = (
    *("__bool__", "__call__", "__contains__", "__eq__", "__getitem__", "__iter__", "__len__"),
    *("__str__", "_repr_html_"),
)


def describe(value, is_listed=lambda cls: False):
    """A module's member. ``is_listed`` says which base classes callers can name."""
    if inspect.ismodule(value):
        return {"kind": "module"}
    if inspect.isclass(value):
        return _describe_class(value, is_listed)
    if callable(value):
        return {"kind": "function", "parameters": parameters(value)}
    return {"kind": "constant", "value": plain(value)}


def describe_instance(value):
    """An object that a call returned, whose constructor is no part of the promise."""
    own = [name for name in getattr(value, "__dict__", ()) if not name.startswith("_")]
    found = _members(type(value))
    found["attributes"] = sorted({*found["attributes"], *own})
    return found


def parameters(function, skip=0):
    """Parameters as they are written, with `/` and `*`: ``["X", "lam=None", "*", "seed=0"]``."""
    listed = list(inspect.signature(function).parameters.values())[skip:]
    # `**settings` may be spelt out one day; test_settings.py holds its keywords.
    listed = [p for p in listed if (p.name, p.kind) != ("settings", p.VAR_KEYWORD)]
    while listed and listed[-1].name.startswith("_") and listed[-1].default is not Parameter.empty:
        listed.pop()
    words, previous = [], None
    for p in listed:
        if previous == p.POSITIONAL_ONLY != p.kind:
            words.append("/")
        if p.kind == p.KEYWORD_ONLY and previous not in (p.KEYWORD_ONLY, p.VAR_POSITIONAL):
            words.append("*")
        stars = {p.VAR_POSITIONAL: "*", p.VAR_KEYWORD: "**"}.get(p.kind, "")
        default = "" if p.default is p.empty else f"={plain(_default(function, p))!r}"
        words.append(stars + p.name + default)
        previous = p.kind
    return [*words, "/"] if previous == Parameter.POSITIONAL_ONLY else words


def plain(value):
    """A value as JSON holds it, so that 30 and 30.0, or a tuple and a list, are the same."""
    if isinstance(value, enum.Enum):
        return plain(value.value)
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if dataclasses.is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    return str(value)


def describe_command(command):
    """Every spelling of every flag, and each argument by its position."""
    found = {}
    for parameter in command.params:
        default = plain(parameter.default)
        facts = {
            "takes_value": not getattr(parameter, "is_flag", False),
            "repeats": bool(parameter.multiple or parameter.nargs == -1),
            "required": parameter.required,
            # On a command line "0" and 0 are the same, and so are no values and none.
            "default": None if parameter.required or default in (None, []) else str(default),
        }
        if parameter.param_type_name == "argument":
            found[f"argument {sum(name.startswith('argument') for name in found)}"] = facts
        else:
            spellings = [*parameter.opts, *parameter.secondary_opts]
            for spelling in spellings:
                others = sorted(set(spellings) - {spelling})
                found[spelling] = facts | ({"same_as": others} if others else {})
    return found


def _default(function, parameter):
    field = getattr(function, "__dataclass_fields__", {}).get(parameter.name)
    if field and field.default_factory is not dataclasses.MISSING:
        return field.default_factory()
    return parameter.default


def _describe_class(cls, is_listed):
    bases = [b for b in cls.__mro__[1:-1] if b.__module__ == "builtins" or is_listed(b)]
    found = {"kind": "class", "bases": [base.__name__ for base in bases]}
    try:
        constructor = parameters(cls)
    except ValueError:  # An exception that inherits the built-in constructor.
        constructor = ["*args"]
    # A class that needs a private argument is not publicly constructed.
    if not any(word.startswith("_") and "=" not in word for word in constructor):
        found["parameters"] = constructor
    return found | _members(cls)


def _members(cls):
    attributes, methods = set(getattr(cls, "__dataclass_fields__", ())), {}
    owners = [owner for owner in cls.__mro__ if owner.__module__ != "builtins"]
    names = {name for owner in owners for name in vars(owner)}
    for name in sorted(name for name in names if not name.startswith("_")):
        member = inspect.getattr_static(cls, name)
        if inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
            methods[name] = parameters(getattr(cls, name), skip=int(inspect.isfunction(member)))
        else:
            attributes.add(name)
    found = {
        "attributes": sorted(name for name in attributes if not name.startswith("_")),
        "protocols": [name for name in _PROTOCOLS if name in names],
        "methods": methods,
    }
    return found | ({"unpacks_to": list(cls._fields)} if issubclass(cls, tuple) else {})
