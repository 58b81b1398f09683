"""The syntax of one record, and the strict reading of its fields."""

import json
import re
from itertools import chain
from typing import Any

from gmpy2 import mpq

from .faults import Refuted, Unreadable, require

MAX_DEGREE = 200
MAX_ORDER = 100
MAX_DIGITS = 4000
MAX_NESTING = 50

Record = dict[str, Any]

# The types that a field may have.
TEXT, WHOLE, LIST, FLAG, NULL = (str,), (int,), (list,), (bool,), (type(None),)
HEADER = {"format": TEXT, "version": WHOLE, "kind": TEXT, "degree": WHOLE + TEXT, "order": WHOLE}

_NUMBER = re.compile(r"-?[0-9]+(/[1-9][0-9]*)?")
_STRING = re.compile(r'"(?:[^"\\]|\\.)*+"')
_NOT_FLAT = "the line is not one flat JSON object with distinct keys"
_TOO_DEEP = f"the line is not JSON within the limit of {MAX_NESTING} nested lists"
# With `int` as their reader, floats and constants such as NaN raise ValueError.
_decode = json.JSONDecoder(parse_float=int, parse_constant=int).raw_decode


def decode(text: str) -> Record:
    """Return the record on a line."""
    try:
        record, end = _decode(text)
    except RecursionError:
        raise Unreadable(_TOO_DEEP) from None
    except ValueError:
        raise Unreadable("the line is not JSON with whole numbers only") from None
    if end < len(text) or type(record) is not dict:
        raise Unreadable(_NOT_FLAT)
    # Each key has one colon, so counting them rules out a repeated key and an inner object.
    if text.count(":") != len(record) and not _is_header_with_names(text, record):
        raise Unreadable(_NOT_FLAT)
    # A look at the text spares almost every record the walk through its lists.
    if "true" in text or "false" in text or text.count("[") > MAX_NESTING:
        _check_lists(record)
    return record


def _is_header_with_names(text: str, record: Record) -> bool:
    """Tell whether the further colons are in the strings of a header of format 3, as in "W:A2"."""
    is_header = record.get("type") == "header" and record.get("version") == 3
    return is_header and _STRING.sub("", text).count(":") == len(record)


def _check_lists(record: Record) -> None:
    """Check, one level of nesting at a time, that the lists end soon and hold no true or false."""
    level: list[Any] = list(record.values())
    for _ in range(MAX_NESTING + 1):
        lists = [value for value in level if type(value) is list]
        if not lists:
            return
        level = list(chain.from_iterable(lists))
        # Python takes true for 1, so it is kept out of lists, where only == would look at it.
        require(bool not in map(type, level), "true and false may not stand in a list")
    raise Unreadable(_TOO_DEEP)


def with_fields(record: Record, types: dict[str, Any]) -> Record:
    """Return a record that must have just these fields besides its type."""
    if len(record) != len(types) + 1:
        raise Refuted(f"a {record['type']} record has just the fields type, {', '.join(types)}")
    for field, expected in types.items():
        if field not in record or type(record[field]) not in expected:
            raise Refuted(f"the field '{field}' is missing or of the wrong type")
    return record


def bounds(header: Record) -> tuple[int | None, int]:
    """Return the header's degree (None for all) and order."""
    degree, order = header["degree"], header["order"]
    finite = type(degree) is int and degree >= 1
    require((finite or degree == "all") and order >= 1, "a bound is at least 1, or degree 'all'")
    if order > MAX_ORDER or (finite and degree > MAX_DEGREE):
        raise Unreadable(f"the limits are degree {MAX_DEGREE} and order {MAX_ORDER}")
    return degree if finite else None, order


def number(text: object) -> mpq:
    """Return a rational that is written as a string."""
    if type(text) is not str or not _NUMBER.fullmatch(text):
        raise Refuted("a number is a string like '-3' or '1/2'")
    if len(text) > MAX_DIGITS:
        parts = text.lstrip("-").split("/")
        if max(map(len, parts)) > MAX_DIGITS:
            raise Unreadable(f"a number has more than the limit of {MAX_DIGITS:,} digits")
    return mpq(text)


def natural(text: object) -> int:
    """Return a whole number below 2^64 that is written as a string."""
    value = number(text)
    require(value.denominator == 1 and value >= 0, "expected a whole number that is not negative")
    if value >= 2**64:
        raise Unreadable("a minor's number is past the limit of 2^64 - 1")
    return int(value)


def texts(values: list[Any]) -> list[str]:
    """Return a list that must hold only strings."""
    require(all(type(value) is str for value in values), "expected a list of strings")
    return values
