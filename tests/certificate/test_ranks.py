"""Whatever is written in three dimensions or under SL is proved, and has the same bytes."""

import gzip
import json
import runpy
from collections import Counter
from pathlib import Path

import pytest
from forging import SHIPPED

import rdialg
from rdialg import enumerate_invariants
from rdialg.certificate import by_ranks
from rdialg.certificate.blocks import compute_block

pytestmark = pytest.mark.filterwarnings("ignore:.*only probably maximal")

SPACE = {"dimension": 3}
JOBS = [
    (4, {**SPACE, "order": 3}),
    (4, {**SPACE, "order": 3, "min_order": 2, "group": "O"}),
    (3, {**SPACE, "order": 2, "channels": 3}),
    (4, {**SPACE, "tensors": "H3,S2,H1"}),
    (1, {**SPACE, "tensors": "H1"}),
    (1, {**SPACE, "order": 4}),
    (5, {"group": "SL", "order": 4}),
    (4, {"group": "SL", "tensors": "S3,S1,S3"}),
]
JOB = {**SPACE, "degree": 7, "order": 3}


def read(path, *kinds):
    records = map(json.loads, Path(path).read_text().splitlines())
    return [record for record in records if record["type"] in kinds]


@pytest.mark.parametrize(("degree", "space"), JOBS, ids=str)
def test_both_methods_agree_and_are_proved(degree, space):
    runs = [
        enumerate_invariants(degree, method=m, out=m, **space) for m in ("direct", "exhaustive")
    ]
    shared = ("generator", "shape", "products", "functional", "rank")
    assert read("direct", *shared) == read("exhaustive", *shared)
    assert [rdialg.verify(run.certificate).status for run in runs] == ["proved"] * 2
    assert runs[0].counts == [{**row, "graphs": None} for row in runs[1].counts]
    counts = rdialg.count(degree, **space)
    for kind in ("graphs", "linear", "polynomial", "functional"):
        assert getattr(runs[1], kind) == getattr(counts, kind)
    for kind, name in {"polynomial": "generator", "linear": "linear", "functional": None}.items():
        members = [member.name for member in rdialg.invariant_set(kind, degree, **space)]
        assert sorted(members) == sorted(r["operator"] for r in read("exhaustive", name or kind))


def test_the_default_job():
    found = enumerate_invariants(**SPACE)
    assert (found.method, found.certificate) == ("exhaustive", "rdialg-4-4-3d.jsonl.gz")
    assert (found.graphs, found.linear, found.polynomial, found.functional) == (812, 336, 188, 31)


def test_maximal_is_claimed_only_at_the_bound():
    with pytest.warns(UserWarning, match="only probably maximal"):
        enumerate_invariants(3, 3, out="short", linear=False, **SPACE)
    enumerate_invariants(4, 3, out="whole", linear=False, **SPACE)
    assert [read(name, "rank")[0]["maximal"] for name in ("short", "whole")] == [False, True]
    assert rdialg.verify("short") and rdialg.verify("whole")


@pytest.fixture
def expected(monkeypatch):
    """The bytes of an undisturbed run, in blocks so small that each degree has several."""
    monkeypatch.setattr(by_ranks, "_WEIGHT_PER_BLOCK", 10_000)
    return Path(enumerate_invariants(out="expected.gz", **JOB).certificate).read_bytes()


def test_cores_and_a_cluster_change_no_byte(expected):
    from distributed import LocalCluster

    enumerate_invariants(out="cores.gz", jobs=2, **JOB)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        enumerate_invariants(out="cluster.gz", scheduler=cluster.scheduler_address, **JOB)
    assert Path("cores.gz").read_bytes() == Path("cluster.gz").read_bytes() == expected


@pytest.mark.parametrize("blocks", [1, 5, 12])
def test_an_interrupted_run_resumes_to_the_same_bytes(expected, monkeypatch, blocks):
    def compute(block):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return compute_block(block)

    left = iter(range(blocks))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("rdialg.certificate.writing.compute_block", compute)
        enumerate_invariants(out="out.gz", **JOB)
    assert enumerate_invariants(out="out.gz", **JOB).resumed_blocks == blocks
    assert Path("out.gz").read_bytes() == expected


@pytest.mark.parametrize(
    ("degree", "space"),
    [
        (40, {**SPACE, "order": 4}),
        (200, {**SPACE, "order": 100, "channels": 32}),
        (12, {**SPACE, "tensors": "S100"}),
        (60, {"group": "SL", "order": 6}),
    ],
    ids=str,
)
def test_an_oversize_job_is_refused_with_one_that_fits(degree, space):
    with pytest.raises(rdialg.TooLargeError, match="This would work instead: --degree"):
        enumerate_invariants(degree, **space)
    assert not list(Path().iterdir())


WRITER = runpy.run_path(str(SHIPPED.parent / "scripts" / "write_certificates.py"))
BY_DEGREE = {
    "15-3-3d": [1, 5, 7, 28, 45, 105, 126, 91, 55, 14, 10, 4, 3, 1, 1],
    "10-3-3d-O": [1, 5, 7, 19, 24, 46, 43, 27, 8, 2],
    "8-4-3d": [2, 8, 30, 148, 594, 2168, 5885, 10385],
    "12-S4-S2-3d": [2, 4, 10, 16, 33, 57, 76, 66, 21, 7, 2, 0],
    "14-4-SL": [0, 2, 6, 11, 23, 34, 39, 27, 14, 4, 1, 0, 0, 0],
}


def lines(path):
    return gzip.decompress(Path(path).read_bytes()).splitlines()


def test_the_small_shipped_certificates_are_current_and_proved(tmp_path):
    WRITER["write_ranks"](tmp_path, WRITER["QUICK"])
    written = sorted(tmp_path.iterdir())
    assert len(written) + len(BY_DEGREE) == len(list((SHIPPED / "ranks").iterdir()))
    for path in written:
        assert lines(path) == lines(SHIPPED / "ranks" / path.name) and rdialg.verify(path)


@pytest.mark.parametrize(("job", "name"), [*zip(WRITER["SLOW"], BY_DEGREE, strict=True)], ids=str)
def test_the_large_shipped_certificates_begin_as_the_code_writes_them(job, name):
    path = SHIPPED / "ranks" / f"rdialg-{name}.jsonl.gz"
    shipped = lines(path)
    found = Counter(json.loads(line)["degree"] for line in shipped if b'"generator"' in line[:20])
    assert [found[n] for n in range(1, job["degree"] + 1)] == BY_DEGREE[name]
    start = lines(enumerate_invariants(**{**job, "degree": 5}, method="direct").certificate)
    end = next(at for at, line in enumerate(start) if b'"functional"' in line[:21])
    assert start[1:end] == shipped[1:end] and path.stat().st_size < 2_000_000
