import gzip
from pathlib import Path

import pytest

import rdialg
from rdialg import enumerate_invariants, invariant_set
from rdialg.certificate.loading import load_set

FIXTURES = Path(__file__).parents[1] / "fixtures" / "v1"
SETS = ("linear", "polynomial", "functional")


def names(members):
    return [member.name for member in members]


@pytest.mark.parametrize("name", SETS)
def test_a_stored_certificate_gives_the_sets(name):
    assert names(load_set(FIXTURES / "direct.jsonl.gz", name)) == names(invariant_set(name))
    odd = load_set(FIXTURES / "exhaustive.jsonl", name, parity="odd")
    assert odd == invariant_set(name, 3, 3, parity="odd")


@pytest.mark.parametrize(
    "space",
    [
        {"order": 2, "channels": 2, "group": "O"},
        {"tensors": "S3,H2"},
        {"order": 3, "min_order": 2, "dimension": 3},
        {"tensors": "H2,S2", "dimension": 3},
        {"order": 3, "group": "SL"},
    ],
    ids=str,
)
def test_every_space(space):
    enumerate_invariants(4, out="a.jsonl", **space)
    for name in SETS:
        loaded, built = load_set("a.jsonl", name), invariant_set(name, 4, **space)
        assert names(loaded) == names(built)
        assert loaded[-1] == built[-1]


def test_nothing_unproved_is_loaded():
    lines = gzip.decompress((FIXTURES / "direct.jsonl.gz").read_bytes()).splitlines(True)
    Path("short.jsonl").write_bytes(b"".join(lines[:20] + lines[21:]))
    for path, name, cause in [
        ("short.jsonl", "functional", "line .*: the certificate is refuted"),
        ("missing", "linear", "cannot read missing"),
        (3, "linear", "cannot read"),
        (FIXTURES / "audit.jsonl.gz", "linear", "holds no set"),
        (FIXTURES / "all-degrees-identities.jsonl.gz", "linear", "without the linear set"),
        (FIXTURES / "direct.jsonl.gz", "S_P", "sets are linear, polynomial"),
    ]:
        with pytest.raises(rdialg.InputError, match=cause):
            load_set(path, name)
