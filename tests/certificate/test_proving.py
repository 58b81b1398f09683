"""Whatever `audit` and `syzygies` write, `verify` proves."""

import os
import random
import threading
from pathlib import Path

import pytest

import rdialg
from rdialg import RdialgError, TooLargeError
from rdialg.notation.printing import derivative_name
from rdialg.space import make_space

GEOMETRIES = [(2, "SO"), (2, "O"), (2, "SL"), (3, "SO"), (3, "O")]
KINDS = ["S1", "S2", "H2", "A2", "T2", "piezo"]


def random_job(source, number, variables_times_degree):
    """Return a job's keywords and its variables. The fewer variables, the higher its degree."""
    dimension, group = GEOMETRIES[number % len(GEOMETRIES)]
    keywords = {"dimension": dimension, "group": group}
    order = source.randint(1, 3)
    if source.random() < 0.5:
        kinds = "S" if group == "SL" else "SH"
        orders = [order, *source.choices(range(1, order + 1), k=source.randint(0, 2))]
        keywords["tensors"] = [f"{source.choice(kinds)}{k}" for k in orders]
    else:
        keywords |= {"channels": source.randint(1, 2), "min_order": source.randint(1, order)}
    space = make_space(**keywords)
    variables = [v for t in space.tensors_within(order) for v in space.components(t)]
    if not space.tensors:
        keywords["order"] = order
    return keywords | {"degree": max(2, variables_times_degree // len(variables))}, variables


def random_list(source, job, variables):
    """Return sums and powers of generators, with constants, long fractions and misprints."""
    degree = job["degree"]
    generators = rdialg.invariant_set("polynomial", **job | {"degree": min(degree, 4)})
    names = [f"[{generator.name}]" for generator in generators] or ["1"]
    numbers = ["1", "-2", "3/7", "1/3^900", "5^700", "1/11^3000"]

    def term():
        power = source.choice([1, 1, 2, max(1, degree // 4)])
        return f"{source.choice(numbers)}*{source.choice(names)}^{power}"

    formulas = [*source.sample(names, source.randint(0, min(len(names), 5))), term()]
    extras = [
        f"{source.choice(names)} + {source.choice(numbers[:3])}",
        f"{source.choice(names)}*{source.choice(names)} - {source.choice(names)}",
        f"{source.choice(names)} + {derivative_name(source.choice(variables))}^2",
        f"{derivative_name(variables[0])}/{derivative_name(variables[-1])}",
    ]
    return formulas + source.sample(extras, source.randint(0, 3))


@pytest.mark.parametrize("seed", range(20))
def test_random_audits(seed):
    source = random.Random(seed)
    job, variables = random_job(source, seed, 60)
    found = rdialg.audit(random_list(source, job, variables), **job)
    assert rdialg.verify(found.certificate)


def random_general_job(source, number):
    """Return the same for named tensors of any kind or a vector field, half with covariants."""
    dimension, group = GEOMETRIES[number % len(GEOMETRIES)]
    kinds = ["S1", "S2", "S3"] if group == "SL" else [*KINDS, *[f"P{kind}" for kind in KINDS]]
    keywords = {"dimension": dimension, "group": group}
    if group != "SL" and source.random() < 0.25:
        keywords |= {"field": "vector", "min_order": source.randint(0, 1)}
    else:
        small = [kind for kind in kinds if dimension == 2 or "piezo" not in kind]
        keywords["tensors"] = [f"{name}:{source.choice(small)}" for name in "AB"]
    if number % 2:
        keywords["covariants"] = source.choice(kinds)
    space = make_space(**keywords)
    order = 3 if space.tensors else 4 - dimension
    variables = space.variables(space.tensors_within(order))
    if not space.tensors:
        keywords["order"] = order
    return keywords | {"degree": min(5, max(2, 36 // len(variables)))}, variables


def random_tensors(source, job, variables):
    """Return combinations of a module's generators, with a number, misprints and quotients."""
    scalars = random_list(source, job | {"covariants": None, "degree": 2}, variables)
    generators = rdialg.invariant_set("polynomial", **job)
    names = [f"[{generator.name}]" for generator in generators] or ["0"]

    def multiple():
        return f"({source.choice(scalars)})*{source.choice(names)}"

    formulas = [*source.sample(names, source.randint(0, min(len(names), 6))), multiple()]
    extras = [f"{multiple()} - {source.choice(names)}", multiple(), scalars[0], "0"]
    return formulas + source.sample(extras, source.randint(0, 3))


@pytest.mark.parametrize("seed", range(30))
def test_random_audits_of_format_3(seed):
    source = random.Random(seed)
    job, variables = random_general_job(source, seed)
    make_list = random_tensors if "covariants" in job else random_list
    listed = make_list(source, job, variables)
    assert rdialg.verify(rdialg.audit(listed, **job).certificate, against=listed)


@pytest.mark.parametrize("seed", range(15))
def test_random_syzygies(seed):
    job, _ = random_job(random.Random(seed), seed, 80)
    job["degree"] = max(job["degree"], 4)  # no syzygy has a lower one
    assert rdialg.verify(rdialg.syzygies(**job).certificate)


@pytest.mark.parametrize(
    ("formula", "keywords"),
    [
        ("phi11", {"dimension": 3, "tensors": "S2", "degree": 16}),
        ("phi12", {"degree": 60}),
        ("[phi12]^20", {"dimension": 3}),
        ("[phi12]/3^4000+[phi11]/7^3000", {}),
    ],
)
def test_high_degrees_and_long_denominators(formula, keywords):
    assert rdialg.verify(rdialg.audit(formula, **keywords).certificate)


@pytest.mark.parametrize(
    ("limit", "value"),
    [("budget.MAX_STEPS", -(10**12)), ("fields.MAX_DEGREE", 3), ("reading.MAX_LINE", 0)],
)
@pytest.mark.parametrize("command", [["audit", "phi12"], ["syzygies", "--order", "2"]])
def test_past_a_limit_of_the_checker_nothing_is_written(cli, monkeypatch, command, limit, value):
    Path("out.jsonl").write_text("the user's own")
    monkeypatch.setattr(f"rdialg.checker.{limit}", value)
    run = cli(*command, "--degree", "4", "--out", "out.jsonl")
    if command[0] == "audit":  # its findings are worth having without a proof
        assert run.status == 0 and "warning: no certificate is written" in run.err
        assert "Linear rank 1" in run.out and "Certificate: none was written" in run.out
    else:
        assert run.status == 2 and "no certificate was written" in run.err and not run.out
    assert [path.name for path in Path().iterdir()] == ["out.jsonl"]
    assert Path("out.jsonl").read_text() == "the user's own"


def test_a_denominator_past_the_limit_leaves_no_certificate():
    terms = [f"f10^{n}/(10^3900 + {2 * n + 1})" for n in range(14)]
    with pytest.warns(UserWarning, match="common denominator"):
        assert rdialg.audit(" + ".join(terms), degree=1).certificate is None
    assert not [*Path().iterdir()]


def test_a_false_certificate_is_not_written(monkeypatch):
    monkeypatch.setattr("rdialg.audits.list_certificate.regular_prime", lambda *_: 15)
    with pytest.raises(RdialgError, match="refutes"):
        rdialg.audit("phi12")
    assert not [*Path().iterdir()]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_gets_the_same_bytes():
    os.mkfifo("pipe")
    received = []
    reader = threading.Thread(
        target=lambda: received.append(Path("pipe").read_bytes()), daemon=True
    )
    reader.start()
    rdialg.audit("phi12", out="pipe")
    reader.join(10)
    assert received == [Path(rdialg.audit("phi12", out="file.jsonl").certificate).read_bytes()]


@pytest.mark.parametrize(("tensors", "channels"), [("H30,H1", "(f,g,g"), ("H1,H30", "(g,f,f")])
def test_a_refusal_names_the_spaces_own_operator(tensors, channels):
    with pytest.raises(TooLargeError) as refusal:
        rdialg.syzygies(33, tensors=tensors)
    assert channels in str(refusal.value)
