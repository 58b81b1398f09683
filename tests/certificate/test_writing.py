import runpy
from pathlib import Path

import pytest
from forging import SHIPPED, Forgery, contents
from oracles import REFERENCE_COUNTS, REFERENCE_GENERATORS

import rdialg
from rdialg import enumerate_invariants, verify
from rdialg.algebra.weights import identities
from rdialg.certificate.job import plan_job
from rdialg.space import PLANE

KINDS = ("graphs", "linear", "polynomial", "functional")
RELEASED = Path(__file__).parents[1] / "fixtures"


def test_the_shipped_certificates_are_what_the_code_writes(tmp_path):
    runpy.run_path(str(SHIPPED.parent / "scripts" / "write_certificates.py"))["write_all"](tmp_path)
    # Unpacked, because another build of zlib may pack the same text differently.
    written, shipped = ({p.name: contents(p) for p in d.glob("*.gz")} for d in (tmp_path, SHIPPED))
    assert len(shipped) == 11
    assert written == shipped


@pytest.mark.parametrize(
    "path", sorted([*SHIPPED.glob("*.gz"), *RELEASED.glob("*/*.jsonl*")]), ids=lambda p: p.name
)
def test_shipped_and_released_certificates_are_proved(path):
    assert verify(path)


def test_the_main_job():
    found = enumerate_invariants()
    assert (found.method, found.certificate) == ("exhaustive", "rdialg-4-4.jsonl.gz")
    table = {(row["degree"], row["order"]): tuple(map(row.get, KINDS)) for row in found.counts}
    assert tuple(getattr(found, kind) for kind in KINDS) == (2966, 261, 86, 13)
    for (degree, order), row in table.items():
        counts = rdialg.count(degree, order)
        assert row == tuple(getattr(counts, kind) for kind in KINDS)
        assert row == REFERENCE_COUNTS.get((degree, order), row)
    assert len(Forgery(Path(found.certificate)).all("identity")) == 73


@pytest.mark.parametrize(
    "bounds", [(1, 1), (1, 5), (2, 1), (2, 6), (3, 5), (4, 3), (4, 4), (5, 3), (7, 2)]
)
def test_both_methods_give_the_sets_of_the_library(bounds):
    records = {}
    for method in ("exhaustive", "direct"):
        path = Path(enumerate_invariants(*bounds, method=method).certificate)
        assert verify(path)
        records[method] = [
            Forgery(path).all(kind) for kind in ("linear", "generator", "functional")
        ]
    assert records["exhaustive"] == records["direct"]
    linear, polynomial, functional = ([r["operator"] for r in rs] for rs in records["direct"])
    expected = [[m.name for m in rdialg.invariant_set(kind, *bounds)] for kind in KINDS[1:]]
    assert [linear, sorted(polynomial), functional] == [
        expected[0],
        sorted(expected[1]),
        expected[2],
    ]


@pytest.mark.parametrize("order", range(1, 8))
def test_all_degrees(order):
    found = enumerate_invariants("all", order, identities=order <= 4)
    assert (found.degree, found.graphs, found.linear) == ("all", None, None)
    assert found.polynomial == REFERENCE_GENERATORS[order - 1]
    assert "No higher degree" in " ".join(verify(found.certificate).statements)


@pytest.mark.parametrize("bounds", [(2, 12), (3, 8), (5, 5), (12, 2)])
def test_identities_without_the_linear_set(bounds):
    found = enumerate_invariants(*bounds, linear=False, identities=True)
    assert found.linear is None
    assert "is a rational function" in verify(found.certificate).statements[-1]


def test_an_existing_file_that_is_no_certificate_is_kept():
    for text in ("thesis", "notes"):
        Path("out.jsonl").write_text(text)
        enumerate_invariants(2, 2, out="out.jsonl")
    enumerate_invariants(2, 3, out="out.jsonl")
    assert sorted(path.read_text() for path in Path().glob("*.old")) == ["notes", "thesis"]
    assert verify("out.jsonl")


@pytest.mark.parametrize(
    "bounds", [{"degree": 50, "order": 50}, {"degree": 7, "order": 7, "method": "exhaustive"}]
)
def test_a_job_that_cannot_fit_is_refused(bounds):
    with pytest.raises(rdialg.TooLargeError, match="would work instead: --degree"):
        enumerate_invariants(**bounds)
    assert not [*Path().iterdir()]


@pytest.mark.parametrize(
    ("keywords", "sizes"),
    [
        ({"degree": 24, "order": 1, "dimension": 3}, "24 shapes, at least 7 graphs"),
        ({"degree": 40, "order": 1}, "20 linear members, at least 9 graphs"),
        ({"degree": 25, "tensors": "H8", "group": "O"}, "an unknown number of graphs"),
    ],
)
def test_a_job_whose_graphs_cannot_be_counted_is_refused_for_that(keywords, sizes):
    with pytest.raises(rdialg.TooLargeError, match="Its graphs cannot be counted quickly") as error:
        enumerate_invariants(**keywords, method="exhaustive", identities=False)
    assert sizes in str(error.value)


def test_a_job_that_is_only_slow_to_count_runs_by_force():
    found = enumerate_invariants(24, 1, dimension=3, method="exhaustive", force=True)
    # A graph of gradients is some separate pairs and triples of points.
    assert found.graphs == sum(0 < 2 * p + 3 * t <= 24 for p in range(13) for t in range(9))


def test_force_overrides_the_estimate(monkeypatch):
    monkeypatch.setattr("rdialg.certificate.estimate.available_memory", lambda: 1000)
    with pytest.raises(rdialg.TooLargeError, match="of memory"):
        enumerate_invariants(3, 3)
    assert enumerate_invariants(3, 3, force=True).polynomial == 17


def test_the_limit_on_one_reduction_does_not_stop_a_job(monkeypatch):
    monkeypatch.setattr("rdialg.algebra.weights.polynomial.MAX_REDUCTION_STEPS", 0)
    identities._rewrite.cache_clear()
    assert rdialg.verify(rdialg.enumerate_invariants("all", 3, identities=True).certificate)


def test_identities_too_long_to_write_out_go_through_the_gauge():
    assert [plan_job(PLANE, "all", k, "auto", True, True).gauge for k in (6, 7)] == [False, True]
    found = enumerate_invariants("all", 7, identities=True)
    assert "rational function" in verify(found.certificate).statements[-1]
