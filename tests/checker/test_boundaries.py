"""The checker's shortcuts change no verdict: batches, full caches, and the search of a shape."""

import json
from collections import Counter, defaultdict
from itertools import chain
from math import prod
from pathlib import Path
from random import Random

import pytest
from checker import literal
from flint import fmpz_mat, fmpz_mpoly_ctx
from forging import Forgery

import rdialg
from rdialg.checker import memo, pool, reading
from rdialg.checker.budget import Budget
from rdialg.checker.faults import Refuted
from rdialg.checker.plane.leading import leads
from rdialg.checker.syzygies.equations import Equation, Section
from rdialg.checker.syzygies.quotient import Quotient

SPACES = {
    "channels": (3, {"order": 2, "channels": 3}),
    "reflections": (4, {"order": 2, "channels": 3, "group": "O"}),  # with further generators
    "traceless": (4, {"tensors": "H3,S4,S1"}),
}


@pytest.fixture(params=SPACES)
def forgery(request, monkeypatch):
    """A certificate without its structures, and caches that are full at once."""
    monkeypatch.setattr(pool, "_ALONE_SECONDS", 0)
    monkeypatch.setattr(memo, "_CAPACITY", 2)
    leads.cache_clear()
    degree, keywords = SPACES[request.param]
    made = rdialg.enumerate_invariants(degree, method="direct", identities=False, **keywords)
    found = Forgery(Path(made.certificate))
    found[:] = [record for record in found if record["type"] not in ("structure", "linear")]
    found[0]["linear"], found[-1]["linear"] = False, None
    return found


def renumbered(record, source):
    """Return a generator with its points and factors in another order, and without powers."""
    graph = literal.read(record["operator"])
    edges, channels = literal.renumbered(graph, source.sample(range(len(graph[1])), len(graph[1])))
    name = "*".join(f"{kind}{i + 1}{j + 1}" for kind, i, j in source.sample(edges, len(edges)))
    bracket = f"({','.join('fgh'[c] for c in channels)})" * any(channels)
    return record | {"operator": name + bracket}


def places(forgery):
    """Return the indices of the generators that no other record names."""
    named = forgery.names("functional")
    return [forgery.index(r) for r in forgery.all("generator") if r["operator"] not in named]


@pytest.mark.parametrize("chunk", [1, 400])
def test_generators_respelled_in_small_batches(forgery, monkeypatch, chunk):
    monkeypatch.setattr(reading, "_CHUNK", chunk)
    source, expected = Random(chunk), forgery.verdict()
    for index in places(forgery):
        forgery[index] = renumbered(forgery[index], source)
    spellings = [
        lambda record: json.dumps(record, separators=(",", ":")),
        lambda record: json.dumps(record, separators=(",", ":")).replace("phi", "\\u0070hi"),
        lambda record: json.dumps(record, sort_keys=True) + "\n",
    ]
    Path("mixed.jsonl").write_text("\n".join(source.choice(spellings)(r) for r in forgery))
    assert expected and rdialg.verify("mixed.jsonl") == expected
    assert rdialg.verify("mixed.jsonl", jobs=2) == expected


def test_a_renumbered_twin_in_the_place_of_a_generator(forgery, monkeypatch):
    """The counts stay right, so only the comparison of leading parts can find it."""
    source, found = Random(0), 0
    for index in places(forgery):
        twin = index - source.choice([1, 2, 4])
        if forgery[twin]["type"] != "generator":
            continue
        forged = Forgery(forgery)
        forged[index] = renumbered(forgery[twin], source)
        verdicts = []
        for chunk in (1 << 21, 400, 1):
            monkeypatch.setattr(reading, "_CHUNK", chunk)
            verdicts.append(forged.verdict())
        assert {verdict.status for verdict in verdicts} == {"refuted"}
        if "redundant" in verdicts[0].reason:
            assert verdicts == [verdicts[0]] * 3 and verdicts[0].line == index + 1
            found += 1
            assert found > 2 or forged.verdict(jobs=2) == verdicts[0]
    assert found >= 5


def matrix(rows):
    """Return a column for each sparse row."""
    keys = sorted({*chain(*rows)})
    return fmpz_mat(len(keys), len(rows), [row.get(key, 0) for key in keys for row in rows])


def mixed(rows, source):
    total = Counter()
    for row in source.sample(rows, min(len(rows), source.randint(1, 3))):
        factor = source.choice([-2, -1, 1, 3])
        total.update({key: factor * value for key, value in row.items()})
    return {key: value for key, value in total.items() if value}


def random_ring(source, degree):
    """Return generators' shapes, and each shape's products and a basis of their relations.

    Monomials and binomials in two pairs of variables have far longer rules than invariants do.
    """
    x = fmpz_mpoly_ctx.get(("x", 4), "lex").gens()
    shapes, values, products = [], [], {(): [()]}

    def images(some):
        return [prod(values[n] for n in product).to_dict() for product in some]

    for size in sorted(source.choices([2, 2, 3, 3, 4], k=source.randint(5, 9))):
        channels = sorted(source.choices([0, 0, 1], k=size))
        terms = [[x[2 * c + source.randrange(2)] for c in channels] for _ in range(2)]
        value = prod(terms[0]) + source.choice([0, 0, 2]) * prod(terms[1])
        own = tuple((1, 1, c) for c in channels)
        known = images(products.get(own, []))
        if matrix([*known, value.to_dict()]).rank() > matrix(known).rank():
            for length in range(degree - size + 1):
                for shape in [shape for shape in products if len(shape) == length]:
                    longer = products.setdefault(tuple(sorted(shape + own)), [])
                    longer += [(*product, len(shapes)) for product in products[shape]]
            shapes.append(own)
            values.append(value)
    relations = {}
    for shape in sorted(products, key=lambda shape: (len(shape), shape))[1:]:
        kernel, size = matrix(images(products[shape])).nullspace()
        rows = kernel.transpose().tolist()[:size]
        relations[shape] = [
            {p: int(a) for p, a in zip(products[shape], row, strict=True) if a} for row in rows
        ]
    return shapes, products, relations


def search(seed, degree=10, rounds=6):
    """Compare the search with the ranks of all multiples, and return its verdicts."""
    source, verdicts = Random(seed), Counter()
    shapes, products, relations = random_ring(source, degree)
    tops, multiples = {}, defaultdict(list)
    for shape, rows in relations.items():
        tops[shape], rank = [], matrix(multiples[shape]).rank()
        while rank + len(tops[shape]) < len(rows):
            more = [*tops[shape], mixed(rows, source)]
            if matrix(multiples[shape] + more).rank() == rank + len(more):
                tops[shape] = more
        for other in [other for other in relations if len(shape + other) <= degree]:
            multiples[tuple(sorted(shape + other))] += [
                {tuple(sorted(product + factor)): a for product, a in top.items()}
                for top in tops[shape]
                for factor in products[other]
            ]

    def verdict(given):
        quotient, size = Quotient(shapes, degree, Budget()), 1
        try:
            for shape, own in given.items():
                while size < len(shape):
                    quotient.find_candidates(size := size + 1)
                equations = [Equation(n, top, top) for n, top in enumerate(own, 2)]
                dimension = len(products[shape]) - len(relations[shape])
                quotient.check_shape(Section(1, shape, dimension, equations))
        except Refuted as fault:
            return "missing" if "is missing" in str(fault) else "not minimal"
        return "proved"

    assert verdict(tops) == "proved"
    choices = [shape for shape in relations if relations[shape] for _ in [0, *tops[shape] * 4]]
    for shape in source.choices(choices, k=rounds) if choices else ():
        own = tops[shape][source.randrange(2) :]
        pile = source.choice([relations[shape], multiples[shape] + own, []])
        if extra := mixed(pile, source):
            own.insert(source.randint(0, len(own)), extra)
        rank = matrix(multiples[shape] + own).rank()
        expected = "proved" if rank == len(relations[shape]) else "missing"
        if rank < matrix(multiples[shape]).rank() + len(own):
            expected = "not minimal"
        assert verdict(tops | {shape: own}) == expected, (seed, shape)
        verdicts[expected] += 1
    return verdicts


def test_the_search_on_random_rings():
    verdicts = sum(map(search, range(40)), Counter())
    assert min(verdicts[kind] for kind in ("proved", "missing", "not minimal")) > 20


@pytest.mark.parametrize(("seed", "degree"), [(1285, 12), (1301, 12), (1450, 14), (1559, 16)])
def test_rings_that_need_a_rule_times_several_factors(seed, degree):
    assert search(seed, degree).total() == 6
