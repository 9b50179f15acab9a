"""Every Python block and every `console` block of the manual runs, page by page."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: title=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)
RUNNABLE = [page for page in PAGES if re.search("```(python|console)", page.read_text("utf-8"))]


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    Path("docs").mkdir()
    shutil.copy(ROOT / "docs" / "simulated-trials.csv", "docs")
    names, ran = {}, 0
    for language, file_name, code in BLOCK.findall(page.read_text("utf-8")):
        if file_name:
            Path(file_name).write_text(code)
        elif language == "python":
            exec(compile(code, page.name, "exec"), names)
            ran += 1
        elif language == "console":
            for command in re.findall(r"^\$ nervegym (.*)", code, re.MULTILINE):
                assert cli(*shlex.split(command, comments=True))
                ran += 1
    assert ran


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
