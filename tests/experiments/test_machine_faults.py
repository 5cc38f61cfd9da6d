"""A fault of the machine stops a run with a message, and is never a stored result."""

import errno
import json
import os
import pickle
import subprocess
import sys
import zlib

import pytest

import rartheory as rt
from rartheory.errors import MachineError
from rartheory.experiments.rounds import Round

NO_CACHE = "cannot cache function 'descend': no locator available for file 'descent.py'"
FAULTS = [
    OSError(errno.ENOSPC, "No space left on device"),
    PermissionError(errno.EACCES, "Permission denied"),
    RuntimeError(NO_CACHE),
    RuntimeError("can't start new thread"),
    EOFError("Ran out of input"),
    pickle.UnpicklingError("pickle data was truncated"),
    ValueError("Failed in a pipeline\n[Errno 30] Read-only file system"),
]


def run(**settings):
    return rt.simulate(rt.scenario("1B", p=20), 40, "Lasso,RAR_1", 3, **settings)


def compact(value):
    return json.dumps(value, separators=(",", ":")) + "\n"


def store_error(path, text, method):
    """Put an error in round 1, for one method or for all."""
    lines = path.read_text().splitlines(keepends=True)
    entry = json.loads(lines[2])["round"]
    if method is None:
        entry[2] = {"error": text}
    else:
        entry[2]["methods"][method] = {"error": text}
    lines[2] = compact({"round": entry, "crc32": zlib.crc32(compact(entry).encode())})
    path.write_text("".join(lines), newline="\n")


@pytest.mark.slow
@pytest.mark.parametrize("wrapped", [False, True])
@pytest.mark.parametrize("fault", FAULTS, ids=repr)
def test_a_fault_is_not_stored(fault, wrapped, tmp_path, monkeypatch):
    def fail(*_):
        if wrapped:
            raise ValueError("the fit failed") from fault
        raise fault

    with monkeypatch.context() as patch, pytest.raises(MachineError, match="to resume"):
        patch.setattr(Round, "_score", fail)
        run(checkpoint=tmp_path / "run")
    assert "error" not in (tmp_path / "run").read_text()
    assert run(checkpoint=tmp_path / "run") == run()


@pytest.mark.slow
@pytest.mark.parametrize("method", [None, "RAR_1"])
@pytest.mark.parametrize("fault", FAULTS, ids=repr)
def test_a_stored_fault_runs_again_once(fault, method, tmp_path):
    expected = run(checkpoint=(path := tmp_path / "run"))
    store_error(path, f"{type(fault).__name__}: {fault}", method)
    for _ in range(2):
        assert run(checkpoint=path) == expected
        assert path.read_text().count("\n") == 5


def test_a_stored_error_of_a_method_stands(tmp_path):
    run(checkpoint=(path := tmp_path / "run"))
    store_error(path, "CertificationError: the fit is not stationary", "Lasso")
    assert run(checkpoint=path).errors == 1


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_a_checkpoint_that_cannot_grow(workers, tmp_path):
    resource = pytest.importorskip("resource")
    path = tmp_path / "run"
    line = f"simulate --scenario 1B --p 20 --n 40 --methods Lasso --rounds 50 --workers {workers}"
    done = subprocess.run(
        [sys.executable, "-m", "rartheory", *line.split(), "--checkpoint", path],
        # The limit would cut Python's own cache files short, those of the workers too.
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2
    (message,) = done.stderr.splitlines()
    assert f"cannot write the checkpoint {path}: {os.strerror(errno.EFBIG)}" in message
    arguments = rt.scenario("1B", p=20), 40, "Lasso", 50
    assert rt.simulate(*arguments, checkpoint=path) == rt.simulate(*arguments)
    assert list(tmp_path.iterdir()) == [path]


def test_a_file_system_without_locks(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("filelock.lock_descriptor", refuse)
    with pytest.warns(UserWarning, match="cannot be locked"):
        assert run(checkpoint=tmp_path / "run") == run()
