import ast
import warnings
from pathlib import Path

import pytest

import rdialg
from rdialg.system.warning import cached_if_silent, warn


def test_a_result_is_kept_only_if_nothing_was_warned_of():
    calls = []

    @cached_if_silent
    def read(text):
        calls.append(text)
        if text == "doubtful":
            warn(text)
        return [text]

    assert read("plain") is read("plain")
    for _ in range(2):
        with pytest.warns(UserWarning, match="doubtful"):
            read("doubtful")
    assert calls == ["plain", "doubtful", "doubtful"]


def test_a_doubt_about_a_formula_is_told_at_the_callers_line_each_time():
    for _ in range(2):
        with warnings.catch_warnings(record=True, action="always") as caught:
            rdialg.map_names("(1) f20 + f02", sigma=1)
        assert [each.filename for each in caught] == [__file__]


def test_no_warning_goes_past_the_count():
    def warns(path):
        nodes = ast.walk(ast.parse(path.read_text("utf-8")))
        return any(
            isinstance(node, ast.Attribute) and ast.unparse(node) == "warnings.warn"
            for node in nodes
        )

    sources = Path(rdialg.__file__).parent.rglob("*.py")
    assert [path.name for path in sources if warns(path)] == ["warning.py"]
