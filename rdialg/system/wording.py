"""Numbers of things, as messages spell them."""


def suffix(number: int) -> str:
    """Return the ending of a regular noun that counts this many things."""
    return "" if number == 1 else "s"


def plural(number: int, noun: str) -> str:
    """Return a number with its regular noun.

    >>> plural(1, "line"), plural(1200, "line")
    ('1 line', '1,200 lines')
    """
    return f"{number:,} {noun}{suffix(number)}"


def first_few(items: list[str], most: int) -> str:
    """Return the start of a list, and the number of the rest.

    >>> first_few(["a", "b"], 2), first_few(["a", "b", "c"], 2)
    ('a, b', 'a, b and 1 more')
    """
    shown = ", ".join(items[:most])
    if len(items) > most:
        shown += f" and {len(items) - most:,} more"
    return shown
