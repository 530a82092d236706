"""Runs the manual's examples. A command must print the lines under it, in which … stands for anything."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCKS = {page.name: re.findall(r"```(console|python)\n(.*?)```", page.read_text("utf-8"), re.DOTALL) for page in PAGES}


def coarse(text):
    """Last digits differ between processors, and the padding with them."""
    return re.sub(r"\d+\.\d+", lambda number: format(float(number[0]), "#.3g"), re.sub(" +", " ", text))


@pytest.mark.parametrize("page", [name for name, blocks in BLOCKS.items() if blocks])
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for kind, block in BLOCKS[page]:
        if kind == "python":
            exec(block, {})
            continue
        for example in re.split(r"^\$ rsindy ", block, flags=re.MULTILINE)[1:]:
            command, *expected = example.strip().splitlines()
            line = [os.environ["RSINDY"], *shlex.split(command)]
            printed = subprocess.run(line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8")
            assert printed.returncode == 0, printed.stdout
            for wanted in expected:
                assert re.search(re.escape(coarse(wanted)).replace("…", ".*"), coarse(printed.stdout)), printed.stdout


def test_the_reference_has_the_flags_of_the_tool():
    script = [sys.executable, ROOT / "scripts/reference.py", os.environ["RSINDY"]]
    current = subprocess.check_output(script, encoding="utf-8")
    if os.environ.get("RSINDY_UPDATE_SNAPSHOTS"):
        (ROOT / "docs/reference.md").write_text(current, encoding="utf-8")
    assert (ROOT / "docs/reference.md").read_text("utf-8") == current, "RSINDY_UPDATE_SNAPSHOTS=1 rewrites it"


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", own.lower()).replace(" ", "-") for own in headings]
