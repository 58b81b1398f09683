"""The examples in `python` and `console` blocks are run. Long ones stand in `sh` blocks."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

import rdialg

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def pages_with(language):
    found = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.name)


@pages_with("python")
def test_python_examples(page):
    text = "\n".join(blocks(page, "python"))
    for library in re.findall(r"^>>> import (torch|jax)\b", text, re.M):
        pytest.importorskip(library)  # these are outside the extra `test`
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert result.attempted and not result.failed


@pages_with("console")
def test_console_examples(page, cli):
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.M)[1:]:
        command, _, expected = example.partition("\n")
        program, *arguments = shlex.split(command)
        if program == "cat":
            printed = Path(*arguments).read_text()
        else:
            assert program == "rdialg"
            run = cli(*arguments)
            # A slow machine adds lines of progress, which start with the time taken so far.
            printed = run.out + re.sub(r"(?m)^rdialg: \[[0-9:]+\] .*\n", "", run.err)
        assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_steps_worked_by_hand_end_at_the_operators():
    page = (ROOT / "docs" / "guide" / "operators.md").read_text("utf-8")
    with_phi, with_psi = re.findall(r"^\$\$\n(f_\{xx\}.*)\n\$\$", page, re.M)
    assert rdialg.check(with_phi, "phi12*phi13")
    assert rdialg.check(with_psi, "phi12*psi13")
