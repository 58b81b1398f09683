"""The rank of integer rows modulo a prime, which is never above their true rank.

A row is one long integer with a slot for each column, so that adding rows is one operation.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from gmpy2 import f_mod_2exp, is_prime, mpz, pack, unpack

from ..budget import Budget
from ..faults import require
from ..fields import natural

_SLOT = 160  # bits: enough for 2^32 products of two residues
_SLOTS_PER_STEP = 16

Row = Mapping[int, int]  # from columns to entries


def read_prime(text: str) -> int:
    """Return a record's prime. No composite number below 2^64 passes the test."""
    prime = natural(text)
    require(is_prime(prime), "the modulus is not a prime")
    return prime


def rank(rows: Sequence[Row], prime: int, budget: Budget) -> int:
    """Return the rank of some rows."""
    return sum(_rank([rows[at] for at in group], prime, budget) for group in _connected(rows))


def _rank(rows: list[Row], prime: int, budget: Budget) -> int:
    columns = sorted(set().union(*rows))
    pivots: dict[int, mpz] = {}  # by its leading column, the rest of a row whose entry there is −1
    for given in rows:
        budget.spend(2 * len(columns))
        row = pack([given.get(column, 0) % prime for column in columns], _SLOT)
        while row:
            lead = (row.bit_length() - 1) // _SLOT
            budget.spend(1 + lead // _SLOTS_PER_STEP)
            # The leading slot is split off. The others are reduced only when their turn comes.
            value = (row >> (lead * _SLOT)) % prime
            row = f_mod_2exp(row, lead * _SLOT)
            if lead in pivots:
                row += value * pivots[lead]
            elif value:
                scale = -pow(value, -1, prime)
                pivots[lead] = pack([n * scale % prime for n in unpack(row, _SLOT)], _SLOT)
                break
    return len(pivots)


def _connected(rows: Sequence[Row]) -> Iterator[list[int]]:
    """Yield the classes of rows that share columns. A row without any is left out."""
    holders = defaultdict(list)
    for at, row in enumerate(rows):
        for column in row:
            holders[column].append(at)
    seen: set[int] = set()
    for first, row in enumerate(rows):
        if row and first not in seen:
            group = [first]
            seen.add(first)
            for at in group:
                new = {other for column in rows[at] for other in holders.pop(column, ())} - seen
                seen |= new
                group += sorted(new)
            yield group
