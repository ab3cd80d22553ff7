"""The manual is true: its examples run, its links lead somewhere, and its tables are current.

Each page's bash and python blocks run in order in one empty folder. A block whose first line is `# file: NAME` is saved
there instead. Blocks marked text or console are only shown.
"""

import os
import re
import runpy
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import fem

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    blocks = re.findall(r"(?ms)^```(\w*)\n(.*?)^```", text_of(page))
    return [(language, code) for language, code in blocks if language not in ("text", "console")]


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.stem)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    namespace = {"__name__": "__main__"}
    for language, code in examples(page):
        if name := re.match(r"(?:#|//) file: (.+)", code):
            Path(name[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, namespace)
        else:
            assert language == "bash"
            done = subprocess.run(["bash", "-e", "-o", "pipefail", "-c", code], capture_output=True, text=True)
            assert done.returncode == 0, f"{code}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text_of(path))
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])] == []


def test_the_case_reference_is_that_of_the_schema():
    generator = runpy.run_path(str(ROOT / "docs" / "generate.py"))
    assert generator["filled"](text_of(generator["PAGE"])) == text_of(generator["PAGE"]), "run docs/generate.py"


def test_the_public_interface_is_the_one_listed():
    top, _, rest = text_of(ROOT / "docs" / "api.md").partition("| In `fem` |")[2].partition("## ")
    assert set(re.findall(r"`(\w+)`", top)) - {"dg_gamma"} == set(fem.__all__)
    listed = re.findall(r"(?m)^\| `(fem[\w.]+)` \| (.*) \|", rest)
    assert len(listed) == 5
    for module, names in listed:
        assert set(re.findall(r"`(\w+)`", names)) == set(import_module(module).__all__)
    assert all(getattr(fem, name).__doc__ for name in fem.__all__)
