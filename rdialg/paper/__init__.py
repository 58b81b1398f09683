"""The tables of Mo and Li's paper, exactly as printed. Their credit is in ``tables.json``."""

import json
from functools import cache
from importlib.resources import files
from typing import NamedTuple


class Tables(NamedTuple):
    """The printed tables. Operators, relations and expansions are text, keyed by RI name."""

    source: str
    operators: dict[str, str]
    relations: dict[str, str]
    expansions: dict[str, str]
    functional: list[str]
    counts: dict[str, dict[str, int]]

    def members(self, kind: str) -> list[str]:
        """Return the names in the paper's linear, polynomial or functional set S(4, 4)."""
        if kind == "functional":
            return self.functional
        if kind == "linear":
            return list(self.operators)
        return [name for name in self.operators if name not in self.relations]


@cache
def printed_tables() -> Tables:
    """Return the tables that ship with the package."""
    return Tables(**json.loads(files(__name__).joinpath("tables.json").read_bytes()))
