"""Every released name, signature, field and flag is still there. record.py made the snapshots."""

import importlib
import subprocess
import sys

import pytest

from tests.released import snapshot_files
from tests.released.describing import describe, describe_instance
from tests.released.losses import flag_losses, losses, missing
from tests.released.specimens import reach
from tests.released.surveying import commands, conformance_names, is_listed, resolve

RELEASES = snapshot_files.load("interface")


def each(section):
    cases = [
        pytest.param(key, value, id=f"{version} {key}")
        for version, release in RELEASES.items()
        for key, value in release[section].items()
    ]
    return pytest.mark.parametrize(("key", "released"), cases)


@each("lists")
def test_all_keeps_its_names(key, released):
    module = importlib.import_module(key)
    assert [n for n in released if n not in module.__all__ or not hasattr(module, n)] == []


@pytest.mark.parametrize("version", RELEASES)
def test_every_import_path_keeps_its_object(version):
    objects, found = RELEASES[version]["objects"], []
    for path, released in objects.items():
        try:
            value = resolve(path)
        except (ImportError, AttributeError) as error:
            found.append(f"{path}: {error}")
            continue
        if isinstance(released, str):
            # A second path to an object. `isinstance` and `except` need the very same class.
            if isinstance(value, type) and value is not resolve(released):
                found.append(f"{path}: is no longer {released}")
            released = objects[released]
        found += [f"{path}: {loss}" for loss in losses(released, describe(value, is_listed))]
    assert not found, "\n".join(found)


@pytest.mark.slow
def test_subpackages_need_no_import_of_their_own():
    # In this process other tests have imported them, which would hide a loss.
    names = "certificates conditions io models reports solvers experiments strategies conformance"
    program = f"import rartheory\nfor name in {names.split()}: getattr(rartheory, name)"
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.slow
@each("returned")
def test_a_returned_object_keeps_its_members(key, released):
    value = reach(key)
    assert list(losses(released, describe_instance(value))) == []
    if "instance_of" in released:
        assert isinstance(value, resolve(released["instance_of"]))


@pytest.fixture(scope="module")
def current_commands():
    return commands()


@each("commands")
def test_a_command_keeps_its_flags(key, released, current_commands):
    assert list(flag_losses(released, current_commands[key])) == []


@pytest.mark.slow
@each("conformance")
def test_a_task_keeps_its_checks_features_and_cases(key, released):
    current = conformance_names(key)
    assert [name for group in released for name in missing(released, current, group)] == []
