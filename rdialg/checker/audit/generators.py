"""The printed generators: how many are redundant, and how many are lacking (theorems 5 and 12).

The file shows which ones, but each number is a rank that depends on the printed tables alone.
"""

from collections import defaultdict

from gmpy2 import remove

from ..faults import require
from ..fields import LIST, TEXT, texts
from ..matrices import Span
from ..plane.variables import variables
from ..plane.weights import families, family_size, is_minimal
from ..polynomials import Polynomial, equal, evaluate, multiply_within, read_formula
from ..reading import Reader
from .tables import Tables


def check_generators(reader: Reader, tables: Tables, printed: list[str]) -> str:
    """Check the ``lacking`` and ``redundant`` records, and return what they prove."""
    modulo_products = Span(tables.budget)
    for name in printed:
        modulo_products.add(_minimal_terms(tables, name))
    lacking = texts(reader.take("lacking", operators=LIST)["operators"])
    require(
        all(modulo_products.add(_minimal_terms(tables, name)) for name in lacking),
        "a generator is said to be lacking, but the others and products already give it",
    )
    # Their keys differ: the printed ones are independent, and each lacking one is new.
    remaining = {tables.key(name): name for name in (*printed, *lacking)}
    droppable = set(printed)
    for record in reader.each("redundant", name=TEXT, using=LIST, equals=LIST):
        name, using = record["name"], texts(record["using"])
        require(name in droppable, "it is not a printed generator, or repeats")
        droppable.remove(name)
        del remaining[tables.key(name)]
        known = remaining.keys() >= set(map(tables.key, dict.fromkeys(using)))
        require(known, "the relation is circular: it uses what is not a remaining generator")
        value = evaluate(read_formula(record["equals"], using), tables.invariant, tables.budget)
        require(equal(value, (tables.invariant(name), 1)), "the relation is false")
    # Dropping a polynomial in the others has kept the span modulo products.
    size = sum(family_size(tables.space, f) for f in families(tables.space, tables.degree))
    require(len(modulo_products) == size, "the generators do not add up: one is still lacking")
    require(len(remaining) == size, "the generators do not add up: one is still redundant")
    on_their_own = len(printed) - _needed(tables, printed)
    return (
        f"Of the {len(printed)} generators, {on_their_own} are polynomials in the others, and "
        f"{len(printed) - len(droppable) - on_their_own} more are once the {len(lacking)} lacking "
        f"ones are added. The {size} that are then left generate {tables.scope}, and none can be "
        "left out."
    )


def _minimal_terms(tables: Tables, name: str) -> Polynomial:
    """Return an invariant modulo all products: its terms on minimal monomials (theorem 5)."""
    terms, primes = tables.invariant(name), variables(tables.space)
    tables.budget.spend(len(terms) * len(primes))

    def weights(monomial: int) -> list[int]:
        found = []
        for (_, _, weight), prime in primes.items():
            _, exponent = remove(monomial, prime)
            found += [weight] * exponent
        return found

    return {monomial: value for monomial, value in terms.items() if is_minimal(weights(monomial))}


def _needed(tables: Tables, generators: list[str]) -> int:
    """Return the fewest of some invariants in which the rest are polynomials (theorem 12)."""
    by_degree: dict[int, list[Polynomial]] = defaultdict(list)
    for name in generators:
        by_degree[len(tables.graph(name).orders)].append(tables.invariant(name))
    needed: list[tuple[int, Polynomial]] = []
    bases: dict[int, list[Polynomial]] = {}  # of their polynomials of each degree
    for degree in range(1, max(by_degree, default=0) + 1):
        span = Span(tables.budget)
        products = (
            multiply_within(tables.budget, generator, member)
            for lower, generator in needed
            for member in bases[degree - lower]
        )
        bases[degree] = [*filter(span.add, products)]
        new = [*filter(span.add, by_degree[degree])]
        bases[degree] += new
        needed += [(degree, generator) for generator in new]
    return len(needed)
