"""Runs the examples of the README, the docs and the docstrings, and follows the pages' links."""

import doctest
import os
import re
import shutil
import subprocess
import sysconfig
from collections import Counter
from importlib import import_module
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
INDEX = CHECKOUT / "docs" / "README.md"
DOCS = sorted(CHECKOUT.glob("docs/**/*.md"))
PAGES = [CHECKOUT / "README.md", CHECKOUT / "examples" / "README.md", *DOCS]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
HEADING = re.compile(r"^#+ (.+)$", re.MULTILINE)
LINK = re.compile(r'\]\(([^)\s]+)\)|<img src="([^"]+)"')
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def name(page):
    return page.relative_to(CHECKOUT).as_posix()


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def links(page):
    """The file and the anchor, which may be empty, of each link that stays in the checkout."""
    for link in LINK.finditer(prose(page)):
        path, _, anchor = (link[1] or link[2]).partition("#")
        if ":" not in path:
            yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """The anchors that GitHub gives to a page's headings. It numbers those that repeat."""
    slugs = Counter(
        re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
        for title in HEADING.findall(prose(page))
    )
    return {*slugs, *(f"{slug}-{i}" for slug, times in slugs.items() for i in range(1, times))}


def examples(page):
    """The language, code and line number of each block that must run."""
    text = page.read_text(encoding="utf-8")
    return [
        (block[2], re.sub(f"(?m)^{block[1]}", "", block[3]), text.count("\n", 0, block.start(3)))
        for block in FENCE.finditer(text)
        if block[2] in ("sh", "pycon")
    ]


def modules_with_examples():
    for folder in ("api", "core", "actors", "coordinator"):
        for path in sorted((CHECKOUT / folder).rglob("*.py")):
            if ">>> " in path.read_text(encoding="utf-8"):
                parts = path.relative_to(CHECKOUT).with_suffix("").parts
                yield ".".join(["treepack", *(p for p in parts if p not in ("api", "__init__"))])


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(CHECKOUT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    monkeypatch.delenv("RAY_ADDRESS", raising=False)


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=name)
def test_the_examples_of_a_page_run_in_order(page, scratch):
    names = {"__name__": "__main__"}
    for language, code, line in examples(page):
        if language == "sh":
            shell = ["bash", "-euo", "pipefail", "-c", code]
            ran = subprocess.run(shell, input="", capture_output=True, text=True, timeout=900)
            assert ran.returncode == 0, f"{name(page)}, line {line}:\n{code}\n{ran.stderr}"
        else:
            test = doctest.DocTestParser().get_doctest(code, names, name(page), str(page), line)
            outcome = doctest.DocTestRunner(verbose=False, optionflags=FLAGS).run(
                test, clear_globs=False
            )
            assert outcome.attempted and not outcome.failed
            names = test.globs


@pytest.mark.parametrize("module", list(modules_with_examples()))
def test_docstring_examples(module, scratch):
    outcome = doctest.testmod(import_module(module), verbose=False, optionflags=FLAGS)
    assert outcome.attempted and not outcome.failed


def test_every_link_leads_to_a_file():
    broken = [(name(page), path) for page in PAGES for path, _ in links(page) if not path.exists()]
    assert broken == []


def test_every_anchor_of_a_link_is_a_heading():
    headings = {page: anchors(page) for page in PAGES}
    broken = [
        (name(page), f"{path.name}#{anchor}")
        for page in PAGES
        for path, anchor in links(page)
        if anchor and anchor not in headings.get(path, ())
    ]
    assert broken == []


def test_the_index_lists_every_page():
    listed = {INDEX, *(path for path, _ in links(INDEX))}
    assert [name(page) for page in DOCS if page not in listed] == []
