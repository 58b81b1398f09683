"""Linear relations, polynomials in the others, and the tests that show none (theorem 2)."""

from collections import defaultdict
from collections.abc import Callable, Collection

from gmpy2 import mpz

from ..budget import steps_for_bits
from ..faults import at_line, require
from ..fields import LIST, TEXT, WHOLE, number
from ..reading import Reader
from .members import Members, Terms, distinct
from .modular import rank, read_prime
from .variables import Structure
from .window import Window

RELATION = {"member": WHOLE, "terms": LIST}


def check_linear(reader: Reader, members: Members) -> dict[int, Terms]:
    """Check that some formulas are combinations of the rest, and that those are independent."""
    relations: dict[int, Terms] = {}
    last = -1
    for record in reader.each("linear", **RELATION):
        index = record["member"]
        require(index in members.formulas and index > last, "the members are increasing formulas")
        terms = members.read_terms(record["terms"], members.formulas, "formulas")
        require(
            all(len(key) == 1 and key[0] < index and key[0] not in relations for key in terms),
            "each term holds one earlier formula that has no linear record",
        )
        members.check_identity(terms, index)
        relations[index], last = terms, index

    record, variables = reader.take("basis", monomials=LIST, prime=TEXT), members.variables
    basis = [formula for index, formula in members.formulas.items() if index not in relations]
    require(len(record["monomials"]) == len(basis), "there is one monomial for each formula left")
    monomials = {variables.monomial(variables.factors(key)) for key in record["monomials"]}
    rows = [{m: n for m, n in formula.whole().items() if m in monomials} for formula in basis]
    found = rank(rows, read_prime(record["prime"]), members.budget)
    require(found == len(basis), "the formulas left are not shown to be linearly independent")
    return relations


def check_polynomials(
    reader: Reader, members: Members, kind: str, subjects: Collection[int], added: Collection[int]
) -> dict[int, Terms]:
    """Check that some of ``subjects`` are polynomials in the rest of them, and in ``added``."""
    stated = {}
    for record in reader.each(kind, **RELATION):
        index = record["member"]
        which = "an invariant formula" if kind == "redundant" else "a kept formula"
        require(index in subjects and index not in stated, f"the member is {which}, and comes once")
        stated[index] = reader.line, record["terms"]
    # Only now is it known which members are left for the terms to use.
    rest = {*subjects, *added, *members.ring} - stated.keys()
    relations = {}
    for index, (line, rows) in stated.items():
        with at_line(line):
            relations[index] = members.read_terms(rows, rest, f"invariants that are not {kind}")
            if members.variables.space.covariants:
                for factors in relations[index]:
                    members.check_one_covariant(factors)
            members.check_identity(relations[index], index)
        reader.tick()
    return relations


def check_needed(
    reader: Reader,
    members: Members,
    available: Collection[int],
    subjects: Collection[int],
    allowed: Callable[[Structure], bool],
) -> set[int]:
    """Return the ``subjects`` that are shown to be no polynomials in the other available ones."""
    holders: dict[Structure, list[int]] = defaultdict(list)
    for index in sorted({*available, *members.ring}):
        for structure in members.structures(index):
            holders[structure].append(index)
    left = set(subjects)
    for record in reader.each("needed", members=LIST, monomials=LIST, prime=TEXT):
        line, prime = reader.line, read_prime(record["prime"])
        listed = set(distinct(record["members"], left, "ones that may be needed here, each once"))
        require(listed, "the record lists no member")
        window = Window(members, record["monomials"])
        require(all(map(allowed, window.structures)), "a monomial is not within the bounds")
        tests = [_read_test(reader, len(window.column)) for _ in listed]
        members.budget.allow(len(tests) * len(window.column))
        with at_line(line):
            values = _values(members, window, holders, listed, tests)
            found = rank(values, prime, members.budget)
            require(found == len(listed), "the tests do not tell the members apart")
        left -= listed
    return set(subjects) - left


def _read_test(reader: Reader, size: int) -> dict[int, mpz]:
    weights = [*map(number, reader.take("test", weights=LIST)["weights"])]
    whole = all(weight.denominator == 1 for weight in weights)
    require(whole and len(weights) == size, "a test has a whole number for each monomial")
    return {column: weight.numerator for column, weight in enumerate(weights) if weight}


def _values(
    members: Members,
    window: Window,
    holders: dict[Structure, list[int]],
    listed: set[int],
    tests: list[dict[int, mpz]],
) -> list[dict[int, int]]:
    """Check that the tests vanish on all products but the listed members. Return those values."""
    longest = max((n.bit_length() for test in tests for n in test.values()), default=0)
    values = []
    slot = 0  # bits
    packed: list[mpz] = []  # for each column, the weights of all tests in one integer
    for key, row in window.products(holders):
        longest_entry = max(map(int.bit_length, row.values()), default=0)
        bits = longest + longest_entry + len(row).bit_length()  # of any test's value
        members.budget.spend(len(row) * len(tests) * steps_for_bits(bits) // 16)
        if len(key) == 1 and key[0] in listed:
            members.budget.spend(len(row) * len(tests))
            totals = (sum([n * row.get(column, 0) for column, n in test.items()]) for test in tests)
            values.append(dict(enumerate(totals)))
            continue
        # All tests at once, each in its own slot. No value fills a slot, so none can hide another.
        if bits >= slot:
            slot = bits + bits // 4 + 64  # some more, so that this is seldom done again
            members.budget.spend(len(window.column) * len(tests) * steps_for_bits(slot))
            columns = ([test.get(at, 0) for test in tests] for at in window.column.values())
            packed = [_packed(weights, slot) for weights in columns]
        total = sum([packed[column] * value for column, value in row.items()])
        what = "a product" if len(key) > 1 else "a member that is not listed"
        require(total == 0, f"a test is not 0 on {what}: the members {sorted(key)}")
    return values


def _packed(weights: list[mpz], slot: int) -> mpz:
    """Return the sum of each weight times 2^(slot·place), by halves to keep the shifts short."""
    if len(weights) == 1:
        return mpz(weights[0])
    half = len(weights) // 2
    return _packed(weights[:half], slot) + (_packed(weights[half:], slot) << (slot * half))
