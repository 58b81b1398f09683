import ast
import copy
import gzip
import subprocess
import sys
from pathlib import Path

import pytest
from forging import SHIPPED, Forgery, contents
from hypothesis import given, settings, strategies

import rdialg
import rdialg.checker

SMALL = SHIPPED / "rdialg-3-3.jsonl.gz"
TEXT = contents(SMALL).decode()


def verdict(data):
    Path("file").write_bytes(data)
    return rdialg.verify("file")


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.replace("\n", " \r\n\r\n").encode(),
        TEXT.rstrip().encode(),
        TEXT.replace('":', '": ').encode(),
        TEXT.replace("phi12", "\\u0070hi12").encode(),
        gzip.compress(TEXT.encode("utf-16"), mtime=0),
    ],
    ids=[
        "bom",
        "utf-16",
        "no-mark",
        "crlf-and-blank",
        "no-last-newline",
        "spaced",
        "escaped",
        "gzip",
    ],
)
def test_files_as_people_save_them(data):
    assert verdict(data) == rdialg.verify(SMALL)
    assert verdict(data)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not an rdialg certificate"),
        (b'{"a": 1}', "not an rdialg certificate"),
        (b"\x89PNG\r\n", "damaged"),
        (SMALL.read_bytes()[:-500], "damaged"),
        (TEXT[:-20].encode(), "not JSON"),
        (b"[" * 100_000, "not JSON"),
        (b"1" * 5000, "not JSON"),
        (b" " * (1 << 24), "limit"),
        (TEXT.replace('"version":1', '"version":99').encode(), "version is unknown"),
        (TEXT.replace('"degree":3', '"degree":9,"degree":3', 1).encode(), "distinct keys"),
    ],
    ids=range(10),
)
def test_unreadable_files(data, cause):
    found = verdict(data)
    assert found.status == "unreadable"
    assert cause in found.reason


JUNK = [None, True, -1, 10**30, "", "1/0", "phi0", "é", [], [[]], [None], [["1", -1]], [[1]], ["x"]]


@settings(max_examples=300)
@given(strategies.sampled_from(["3-3", "all-3"]), strategies.randoms(use_true_random=False))
def test_junk_in_any_field_is_never_proved_and_never_crashes(name, source):
    forgery = Forgery(name)
    record = source.choice(forgery.all(source.choice(sorted({r["type"] for r in forgery}))))
    field = source.choice(sorted(record))
    old, record[field] = record[field], copy.deepcopy(source.choice(JUNK))
    assert bool(forgery.verdict()) is (repr(old) == repr(record[field]))


def test_the_checker_imports_only_itself_gmpy2_and_no_randomness():
    for path in Path(rdialg.checker.__file__).parent.rglob("*.py"):
        depth = len(path.relative_to(Path(rdialg.checker.__file__).parent).parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom) and not 0 < node.level <= depth:
                names = [node.module or "a parent package"]
            allowed = {*sys.stdlib_module_names, "gmpy2"} - {"random", "secrets", "importlib"}
            allowed |= {"numpy"} if path.parent.name in ("ranks", "gordan") else set()
            assert {name.partition(".")[0] for name in names} <= allowed, path


def test_verify_runs_without_the_producer():
    blocked = ["flint", "sympy", "numpy", "networkx", "rdialg.algebra", "rdialg.operators"]
    program = (
        f"import sys; sys.modules.update(dict.fromkeys({blocked}));"
        "from rdialg.cli.main import main; sys.exit(main())"
    )
    command = [sys.executable, "-c", program, "verify", SMALL]
    assert "proved" in subprocess.check_output(command, text=True)
