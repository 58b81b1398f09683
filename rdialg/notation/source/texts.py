"""A file, or some lines given in Python, with its language and a name for each of its places."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from rdialg.errors import InputError
from rdialg.notation.source.comments import LineError
from rdialg.notation.source.languages import Language, language_of
from rdialg.notation.source.statements import Statement, statements
from rdialg.system.files import PathLike, read_text
from rdialg.system.warning import warn


class Source(NamedTuple):
    """A text's statements. ``place`` gives the words that a message about a line starts with."""

    language: Language
    statements: list[Statement]
    place: Callable[[int], str]


def source_name(path: PathLike) -> str:
    """Return what a message calls a file."""
    return "standard input" if str(path) == "-" else str(path)


def file_source(path: PathLike, noun: str) -> Source:
    """Return a file's statements. ``noun`` says what an empty file lacks."""
    text = read_text(path)
    language = language_of(text, Path(path).suffix)
    source = _source(text, language, lambda line: f"{source_name(path)}, line {line}: ")
    if not source.statements:
        raise InputError(f"there is no {noun} in {source_name(path)}")
    return source


def given_source(texts: Sequence[str], places: Sequence[str]) -> Source:
    """Return the statements of some texts: each is one formula, unless they are pasted code."""
    texts = [text.replace("\r\n", "\n") for text in texts]
    whole = "\n".join(texts)
    language = language_of(whole) if "=" in whole or "return" in whole else Language.NOTATION
    if not language.is_code and not any(map(_is_block, texts)):
        single = [Statement(number, text) for number, text in enumerate(texts, 1)]
        return Source(language, single, lambda number: places[number - 1])
    line_places: list[str] = []
    starts = set()
    for text, place in zip(texts, places, strict=True):
        starts.add(len(line_places) + 1)
        if "\n" in text:
            line_places += [f"{place}line {n}: " for n in range(1, text.count("\n") + 2)]
        else:
            line_places.append(place)
    return _source(whole, language, lambda line: line_places[line - 1], starts)


@contextmanager
def placing(place: Callable[[int], str]) -> Iterator[None]:
    """Put the place of its line before an error's message."""
    try:
        yield
    except LineError as error:
        raise InputError(place(error.line) + str(error)) from None


def _is_block(text: str) -> bool:
    """Tell whether a text is a comment, or has several lines that name a formula."""
    if text.lstrip().startswith(("#", "%", "//")):
        return True
    return len([line for line in text.split("\n") if "=" in line]) > 1


def _source(
    text: str, language: Language, place: Callable[[int], str], starts: set[int] | None = None
) -> Source:
    with placing(place):
        found = statements(text, language, starts or ())
    for statement in found:
        if statement.doubt:
            line, doubt = statement.doubt
            warn(f"{place(line).removesuffix(': ')} {doubt}")
    return Source(language, found, place)
