"""The rules of docs/architecture.md that import-linter cannot state."""

import ast
import graphlib
import importlib
import inspect
import itertools
import numbers
import pkgutil
import re
import subprocess
import sys
import tomllib
import typing
from pathlib import Path

import pytest

import rartheory as rt
from rartheory.cli.solve import _estimator
from rartheory.display import Displayed
from rartheory.reports.wording import worded_class, wording_of, wordings
from rartheory.solvers.methods import REGISTRY

ROOT = Path(rt.__file__).parents[1]
FILES = sorted([*ROOT.glob("rartheory/**/*.py"), *ROOT.glob("rartheory/**/*.pyi")])
LAYERS = [
    "certificates",
    "conditions",
    "conformance",
    "experiments",
    "io",
    "models",
    "outlook",
    "solvers",
    "strategies",
]
PACKAGES = [rt, *(importlib.import_module(f"rartheory.{layer}") for layer in LAYERS)]
PUBLIC = {getattr(package, name, None) for package in PACKAGES for name in package.__all__}
FUNCTIONS = sorted(filter(inspect.isfunction, PUBLIC), key=lambda function: function.__name__)


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def imports(path, modules):
    """Wherever they stand: at the top, in a function, or for type checkers only."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            source = ".".join(filter(None, [node.level and module_name(path), node.module]))
            for alias in node.names:
                yield name if (name := f"{source}.{alias.name}") in modules else source
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.mark.slow
def test_no_import_runs_in_a_circle():
    modules = set(map(module_name, FILES))
    order = graphlib.TopologicalSorter()
    for path in FILES:
        order.add(module_name(path), *modules.intersection(imports(path, modules)))
    assert set(order.static_order()) == modules


def test_the_linter_guards_every_private_folder_and_file():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    guarded = {
        module: contract["allowed_importers"]
        for contract in settings["tool"]["importlinter"]["contracts"]
        for module in contract.get("protected_modules", [])
    }
    private = [name for name in map(module_name, FILES) if re.search(r"\._[a-z]\w*$", name)]
    assert guarded == {name: [name.rpartition(".")[0]] for name in private}


def test_no_flag_is_named_below_the_commands_and_reports():
    lower = [path for path in FILES if path.relative_to(ROOT).parts[1] not in ("cli", "reports")]
    flag = re.compile(r"(?<![\w-])--[a-z{]")
    assert [path for path in lower if flag.search(path.read_text(encoding="utf-8"))] == []


@pytest.mark.slow
def test_every_result_has_its_wording():
    for found in pkgutil.walk_packages(rt.__path__, "rartheory."):
        if not found.name.endswith("__main__"):
            importlib.import_module(found.name)
    kinds = Displayed.__subclasses__()
    for kind in kinds:
        kinds += kind.__subclasses__()
    ours = {kind for kind in kinds if kind.__module__.startswith("rartheory.")}
    assert set(map(worded_class, wordings())) == ours
    assert [kind for kind in ours if worded_class(wording_of(kind)) is not kind] == []


def test_solve_has_the_estimator_of_every_method():
    for method in REGISTRY:
        assert method.function is None or _estimator(method).__name__ == method.function


def test_no_module_of_ours_is_imported_by_a_string():
    lookup = re.compile(r"import_module|__import__")
    found = [module_name(path) for path in FILES if lookup.search(path.read_text(encoding="utf-8"))]
    assert found == ["rartheory.conformance._process.worker"]  # It loads the user's module.


def loaded_by(program):
    command = [sys.executable, "-c", f"import sys; {program}; print(*sys.modules)"]
    return set(subprocess.run(command, capture_output=True, check=True).stdout.decode().split())


def test_a_plain_import_loads_no_numpy():
    assert "numpy" not in loaded_by("import rartheory")


@pytest.mark.slow
def test_a_result_prints_after_importing_only_its_submodule_and_loads_no_higher_layer():
    program = "from rartheory.solvers.retention import retain; "
    loaded = loaded_by(program + "assert 'Retained' in str(retain([[1], [2], [4]], [1, 2, 3], 0))")
    assert loaded.isdisjoint(f"rartheory.{name}" for name in ["conditions", "experiments"])


@pytest.mark.slow
def test_verify_loads_only_what_it_needs():
    loaded = loaded_by("import rartheory as rt; rt.verify([[1]], [2], [1], 1)")
    assert "rartheory.conformance.verification" in loaded
    spare = ["conditions", "experiments", "io", "models", "reports", "strategies"]
    spare += ["conformance.cases", "conformance._process", "solvers.nonconvex", "solvers.recovery"]
    unwanted = [*(f"rartheory.{name}" for name in spare), "cvxpy", "hypothesis", "psutil", "sympy"]
    assert loaded.isdisjoint(unwanted)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_public_functions_have_real_types(function):
    signature = inspect.signature(function)
    for parameter in signature.parameters.values():
        assert parameter.annotation not in (parameter.empty, typing.Any, object, "Any", "object")
    returned = signature.return_annotation
    if isinstance(returned, str):
        returned = inspect.unwrap(function).__globals__.get(returned)
    if inspect.isclass(returned) and returned.__module__.startswith("rartheory."):
        assert returned in PUBLIC
        assert function.__name__ not in rt.__all__ or returned.__name__ in rt.__all__


def is_numeric(value):
    if isinstance(value, tuple):
        return bool(value) and all(map(is_numeric, value))
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def unexplained_constants(source, values):
    """The numbers that lack a comment above or beside them, or a docstring, all to themselves."""
    lines, body = ["", *source.splitlines()], ast.parse(source).body
    for node, following in itertools.zip_longest(body, body[1:]):
        if isinstance(node, ast.Assign | ast.AnnAssign):
            names = [part for part in ast.walk(node) if isinstance(part, ast.Name)]
            bound = [name.id for name in names if isinstance(name.ctx, ast.Store)]
            beside = lines[node.end_lineno].partition("  # ")[2]
            has_reason = (
                lines[node.lineno - 1].startswith("#")
                or (beside and not beside.startswith(("noqa", "type:")))
                or (isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant))
            )
            shares_a_line = len(bound) > 1 and isinstance(node.value, ast.Tuple)
            if shares_a_line or not has_reason:
                yield from (name for name in bound if is_numeric(values.get(name)))


def test_a_constant_without_a_reason_of_its_own_is_found():
    source = '# Why.\nA = 1\nB = 2 * A\nC = 3  # Why.\nD = 4\n"""Why."""\n# Why.\nE, F = 5, 6\n'
    values = dict.fromkeys("ABCDEF", 1)
    assert list(unexplained_constants(source, values)) == ["B", "E", "F"]


@pytest.mark.slow
def test_every_numeric_constant_has_its_reason():
    found = []
    for path in FILES:
        if path.suffix == ".py" and path.stem != "__main__":
            values = vars(importlib.import_module(module_name(path)))
            names = unexplained_constants(path.read_text(encoding="utf-8"), values)
            found += [f"{module_name(path)}.{name}" for name in names]
    assert not found, "Give each a line and a reason of its own:\n" + "\n".join(found)
