"""A file that is replaced keeps its permissions."""

import os
import stat
import sys

import pytest

import rartheory as rt
from rartheory.io.writing import require_writable, write_atomically

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")

MODEL = rt.scenario("2C", p=6)
WRITERS = {
    "r.csv": lambda path: rt.export(rt.simulate(MODEL, 30, "Lasso", 1), path),
    "c.json": lambda path: rt.save_certificate(rt.certify([[1]], [2], [1], 1), path),
    "r.html": lambda path: rt.write_html(rt.check_rates(kappa=0.1), path),
    "r.svg": lambda path: rt.save_figure(rt.plot_threshold_map(MODEL), path),
}


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def old_file(path, permissions):
    path.write_text("old")
    path.chmod(permissions)
    os.utime(path, (0, 0))
    return path


@pytest.mark.slow
@pytest.mark.parametrize("name", WRITERS)
def test_every_writer_keeps_a_file_private(name, tmp_path):
    WRITERS[name](path := old_file(tmp_path / name, 0o600))
    assert mode(path) == 0o600 and path.read_bytes() != b"old"


@pytest.mark.parametrize("permissions", [0o400, 0o664, 0o755])
def test_the_mode_is_kept_behind_a_link_and_the_time_is_new(permissions, tmp_path):
    path = old_file(tmp_path / "file", permissions)
    (tmp_path / "link").symlink_to(path)
    write_atomically(tmp_path / "link", "new")
    assert (mode(path), path.read_text()) == (permissions, "new")
    assert path.stat().st_mtime > 0


def test_a_new_file_has_the_usual_mode(tmp_path):
    (tmp_path / "usual").write_text("")
    write_atomically(tmp_path / "new", "")
    assert mode(tmp_path / "new") == mode(tmp_path / "usual")


def test_the_owner_is_kept(tmp_path):
    if os.geteuid() != 0:
        pytest.skip("only root can give a file away")
    os.chown(path := old_file(tmp_path / "file", 0o640), 12, 34)
    write_atomically(path, "new")
    assert (path.stat().st_uid, path.stat().st_gid, mode(path)) == (12, 34, 0o640)


def test_a_path_that_the_system_refuses(tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    for name, cause in (("loop", "symbolic links"), ("x" * 5000, "too long")):
        with pytest.raises(rt.InputError, match=cause):
            require_writable(tmp_path / name)


def test_text_that_names_an_undecodable_file(tmp_path):
    write_atomically(tmp_path / "file", "Σ of \udcff.csv")
    assert (tmp_path / "file").read_text(encoding="utf-8") == r"Σ of \udcff.csv"
