"""Record a release: run `python -m tests.released.record` on it, once it has its version number.

Only missing files are written, so that recording cannot paper over a loss. An argument names the
release in place of its version number, for one that shares that number with another.
"""

import sys
import tempfile

import rartheory as rt
from tests.released import samples, seeded
from tests.released.snapshot_files import FOLDER, as_text
from tests.released.specimens import FIXTURES
from tests.released.surveying import survey


def _write_if_missing(path, text):
    if not path.exists():
        path.write_text(text(), encoding="utf-8", newline="\n")
        print(f"wrote {path}")


def _seeded():
    return {name: seeded.result(name) for name in seeded.CALLS}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, samples.workspace(folder):
        for name, writer in samples.WRITERS.items():
            _write_if_missing(FIXTURES / name, writer)
    release = sys.argv[1] if sys.argv[1:] else rt.__version__
    _write_if_missing(FOLDER / f"interface-{release}.json", lambda: as_text(survey()) + "\n")
    _write_if_missing(FOLDER / f"seeded-{release}.json", lambda: as_text(_seeded()) + "\n")
