"""The letters that a formula has for its image. Two of them may well mean two images."""

from collections.abc import Collection, Sequence

from rdialg.errors import InputError
from rdialg.notation.derivatives import OWN_LETTERS
from rdialg.space import Space
from rdialg.system.warning import warn


def check_letters(space: Space, sides: Sequence[Collection[str]]) -> None:
    """Refuse two letters for the first channel, or warn where they can only mean one image.

    The sides of an identity may differ, as rdialg answers in f whatever the question's letter.
    """
    every = {letter for side in sides for letter in side}
    others = sorted(every.difference(OWN_LETTERS))
    for side in sides:
        if len(side) > 1 and not others:
            warn(f"{' and '.join(sorted(side))} are read as one image; a second one is g")
    mixes_on_one_side = any(len(side) > 1 and set(side) & set(others) for side in sides)
    if len(others) > 1 or mixes_on_one_side:
        first, second, *_ = [*others, *sorted(every.difference(others))]
        raise InputError(
            f"{first} and {second} would both be read as the image f. For one image use one "
            "letter; for two, write f and g, as in f_x*g_x + f_y*g_y, and give --channels 2"
        )
    if others and (len(every) > 1 or space.channels > 1):
        warn(f"{others[0]} is read as f, the first channel; the second one is g")
