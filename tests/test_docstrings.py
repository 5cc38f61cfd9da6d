"""Every public name has a numpydoc docstring that matches its signature, and a working example."""

import dataclasses
import doctest
import inspect
import shutil
from pathlib import Path

import pytest
from hypothesis import settings
from numpydoc.docscrape import NumpyDocString

import rartheory as rt

PUBLIC = {
    name: value
    for module in (rt, rt.conformance, rt.strategies)
    for name in module.__all__
    if callable(value := getattr(module, name))
}
every_name = pytest.mark.parametrize("name", PUBLIC)


def described(docstring, *sections):
    entries = (entry for section in sections for entry in docstring[section] if entry.desc)
    return {word.strip("* ") for entry in entries for word in entry.name.split(",")}


@every_name
def test_everything_is_described(name):
    value = PUBLIC[name]
    docstring = NumpyDocString(value.__doc__)
    if not inspect.isclass(value):
        signature = inspect.signature(value)
        assert described(docstring, "Parameters") == set(signature.parameters)
        assert bool(docstring["Returns"]) == (signature.return_annotation not in (None, "None"))
    elif dataclasses.is_dataclass(value) or issubclass(value, tuple):
        inherited = {field for base in value.__mro__[1:] for field in inspect.get_annotations(base)}
        fields = {field for field in inspect.get_annotations(value) if not field.startswith("_")}
        assert (
            fields - inherited
            <= described(docstring, "Parameters", "Attributes")
            <= fields | inherited
        )
    elif "__init__" in vars(value) and not getattr(value, "_is_protocol", False):
        assert described(docstring, "Parameters") == set(inspect.signature(value).parameters)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    copy = tmp_path_factory.mktemp("docstrings")
    shutil.copytree(Path(__file__).parents[1] / "examples", copy / "examples")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(copy)
        settings.register_profile("before examples", settings())
        settings.register_profile("examples", settings(), max_examples=5)
        settings.load_profile("examples")
        yield
        settings.load_profile("before examples")


@pytest.mark.slow
@every_name
@pytest.mark.usefixtures("folder")
def test_the_example_gives_what_it_shows(name):
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed
