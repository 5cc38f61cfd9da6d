"""The examples in the README and the manual run and print what is shown, and links resolve."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def run(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "MPLBACKEND": "Agg", "PYTHONIOENCODING": "utf-8"}
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "(?:python|sh)")], ids=lambda page: page.name
)
def test_examples_print_what_is_shown(page, tmp_path):
    if page.parent.name != "tutorials":  # Those must work without a checkout.
        shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for program in blocks(page, "r"):
        if not shutil.which("Rscript"):
            pytest.skip("R is not installed")
        (tmp_path / program.split()[1]).write_text(program, encoding="utf-8")
    (tmp_path / "page.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    commands = re.sub(
        r"# exit status (\d)", r"&& exit 9 || [ $? = \1 ]", "".join(blocks(page, "sh"))
    )
    output = run([sys.executable, "page.py"], tmp_path) + run(["sh", "-ec", commands], tmp_path)
    for part in "…".join(blocks(page, "text")).split("…"):
        assert " ".join(part.split()) in " ".join(output.split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    targets = re.findall(r"\]\((?!https?:)([\w./-]+\.\w+)[#)]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
