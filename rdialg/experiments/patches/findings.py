"""The conclusions of the paper's section 6.1, checked against a table of results."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from rdialg.experiments.patches.study import BOUNDS, KINDS, SIGMAS

Row = dict[str, Any]

_RIVALS = ("SIFT", "RootSIFT", "ORB", "BRIEF")
_TIE = 0.1  # points of mAP; a smaller gain is not counted as a win
_PAPERS_BEST_SIGMA = 12


class _Conclusion(NamedTuple):
    claim: str
    holds: bool
    evidence: str


def best_rows(rows: Sequence[Row]) -> dict[str, Row]:
    """Return each method's row at the scale of its highest mAP."""
    best: dict[str, Row] = {}
    for row in rows:
        if row["method"] not in best or row["map"] > best[row["method"]]["map"]:
            best[row["method"]] = row
    return best


def check_conclusions(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """Return each claim that these rows can decide, whether it holds, and the evidence."""
    best = best_rows(rows)
    checks = [*_about_scale(rows, best), *_about_sets(best), *_about_rivals(best)]
    return [check._asdict() for check in checks]


def _about_scale(rows: Sequence[Row], best: dict[str, Row]) -> Iterator[_Conclusion]:
    names = [f"{kind}({n},{k})" for kind in KINDS for n, k in BOUNDS]
    tried = {row["sigma"] for row in rows} - {None}
    if not (set(names) <= set(best) and set(SIGMAS) <= tried):
        return
    peaks = [best[name]["sigma"] for name in names]
    inner = [peak for peak in peaks if min(tried) < peak < max(tried)]
    yield _Conclusion(
        "mAP rises and then falls with sigma",
        len(inner) == len(names),
        f"{len(inner)} of {len(names)} sets",
    )
    as_in_paper = peaks.count(_PAPERS_BEST_SIGMA)
    yield _Conclusion(
        f"most sets are best at sigma {_PAPERS_BEST_SIGMA}",
        2 * as_in_paper > len(names),
        f"{as_in_paper} of {len(names)} sets; best from {min(peaks):g} to {max(peaks):g}",
    )


def _about_sets(best: dict[str, Row]) -> Iterator[_Conclusion]:
    contests = {
        "S_P beats S_L": [(f"S_P({n},{k})", f"S_L({n},{k})") for n, k in BOUNDS],
        "S_P beats S_F": [(f"S_P({n},{k})", f"S_F({n},{k})") for n, k in BOUNDS],
        "order 4 beats order 3": [(f"{s}({n},4)", f"{s}({n},3)") for s in KINDS for n in (3, 4)],
        # The functional sets of degree 3 and 4 are the same.
        "degree 3 beats degree 4": [
            (f"{s}(3,{k})", f"{s}(4,{k})") for s in ("S_L", "S_P") for k in (3, 4)
        ],
        "the generators that the paper missed help": [
            (name, name.removesuffix("+missed")) for name in best if name.endswith("+missed")
        ],
    }
    for claim, matches in contests.items():
        if not matches or not all(first in best and second in best for first, second in matches):
            continue
        gains = [100 * (best[first]["map"] - best[second]["map"]) for first, second in matches]
        wins = len([gain for gain in gains if gain >= _TIE])
        evidence = f"{wins} of {len(gains)} cases; mAP {min(gains):+.1f} to {max(gains):+.1f}"
        yield _Conclusion(claim, wins == len(gains), evidence)


def _about_rivals(best: dict[str, Row]) -> Iterator[_Conclusion]:
    tough = {
        name: 100 * row["average_precision"]["tough"]["intra"]
        for name, row in best.items()
        if "tough" in row["average_precision"]
    }
    matches = [("S_P(3,4)", rival) for rival in _RIVALS]
    matches.append(("BinBoost", "S_P(3,4)"))
    for first, second in matches:
        if first in tough and second in tough:
            yield _Conclusion(
                f"{first} beats {second} on tough intra",
                tough[first] > tough[second],
                f"{tough[first]:.1f} against {tough[second]:.1f}",
            )
