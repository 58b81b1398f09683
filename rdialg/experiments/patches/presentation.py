"""The result of the patch experiment as text and as a plot."""

from typing import TYPE_CHECKING, Any

from rdialg.experiments.patches.findings import Row, best_rows
from rdialg.experiments.patches.study import KINDS
from rdialg.system.tables import format_table
from rdialg.system.wording import suffix

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAX_BARS = 10
_BARS = ("S_P(3,4)", "polynomial(3,4)")  # the sets that are shown if there are more


def headline(result: dict[str, Any]) -> str:
    """Return what was measured, with the demo labelled as such."""
    source = "DEMO on generated images, not a benchmark" if result["demo"] else result["folder"]
    count = len(result["scenes"])
    pairs = "seeded pairs" if result["split"] is None else f"pair lists of split {result['split']}"
    patches = sum(result["scenes"].values())
    return f"{source}: {count} sequence{suffix(count)}, {patches:,} scene patches, {pairs}"


def format_result(result: dict[str, Any]) -> str:
    """Return the table of methods, each set at its best scale, and the paper's conclusions."""
    kinds = [kind for kind in result["pairs"] if kind != "positive"]
    rows = [_table_row(row, kinds) for row in best_rows(result["results"]).values()]
    lines = [
        headline(result),
        f"Average precision (%) against {' and '.join(kinds)}-sequence negatives; "
        "sets are at their best sigma.",
        "",
        format_table(["method", "numbers", "sigma", *result["conditions"], "mAP"], rows),
    ]
    if result["conclusions"]:
        verdicts = [
            [check["claim"], "yes" if check["holds"] else "no", check["evidence"]]
            for check in result["conclusions"]
        ]
        lines += ["", format_table(["conclusion", "holds here", "evidence"], verdicts)]
    return "\n".join(lines)


def _table_row(row: Row, kinds: list[str]) -> list[Any]:
    sigma = "" if row["sigma"] is None else f"{row['sigma']:g}"
    by_condition = [
        " ".join(f"{100 * precisions[kind]:5.1f}" for kind in kinds)
        for precisions in row["average_precision"].values()
    ]
    return [row["method"], row["numbers"], sigma, *by_condition, f"{100 * row['map']:.1f}"]


def draw_result(figure: "Figure", result: dict[str, Any]) -> None:
    """Draw the methods side by side, above the mAP of each kind of set against the scale."""
    rows = result["results"]
    panels = {}
    for prefix, kind in KINDS.items():
        members = [row for row in rows if row["method"].startswith((prefix, kind))]
        if members:
            panels[kind] = members
    figure.set_size_inches(11, 9.5 if panels else 4.5)
    figure.suptitle(headline(result), wrap=True)
    mosaic: list[Any] = [["bars"] * len(panels), list(panels)] if panels else [["bars"]]
    axes = figure.subplot_mosaic(mosaic)
    _draw_bars(axes["bars"], best_rows(rows), result["conditions"])
    for kind, members in panels.items():
        axes[kind].sharey(axes[next(iter(panels))])
        _draw_curves(axes[kind], members)
        axes[kind].set(title=f"{kind} sets", xlabel="σ (pixels)", ylabel="mAP (%)")


def _draw_bars(axes: "Axes", best: dict[str, Row], conditions: list[str]) -> None:
    if len(best) > _MAX_BARS:
        best = {name: row for name, row in best.items() if row["sigma"] is None or name in _BARS}
    width = 0.85 / max(len(best), 1)
    for number, (name, row) in enumerate(best.items()):
        heights = [100 * row["average_precision"][condition]["intra"] for condition in conditions]
        offset = (number - (len(best) - 1) / 2) * width  # from the middle of each group
        places = [group + offset for group in range(len(heights))]
        label = name if row["sigma"] is None else f"{name}, σ = {row['sigma']:g}"
        axes.bar_label(axes.bar(places, heights, width, label=label), fmt="%.0f", fontsize=7)
    axes.set_xticks(range(len(conditions)), conditions)
    axes.set(ylabel="average precision (%), intra-sequence", ylim=(0, 105))
    if best:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=5, frameon=False)


def _line_style(name: str) -> str:
    if name.endswith("+missed"):
        return ":"
    if name.startswith("S_"):  # one of the paper's
        return "--"
    return "-"


def _draw_curves(axes: "Axes", rows: list[Row]) -> None:
    colours: dict[str, str] = {}
    for name in dict.fromkeys(row["method"] for row in rows):
        bounds = name.partition("(")[2].partition(")")[0]
        colour = colours.setdefault(bounds, f"C{len(colours)}")
        style = _line_style(name)
        points = [(row["sigma"], 100 * row["map"]) for row in rows if row["method"] == name]
        axes.plot(*zip(*points, strict=True), style, color=colour, marker=".", label=name)
    axes.locator_params(axis="x", integer=True)
    axes.grid(alpha=0.3)
    # Below the panel, as the curves may lie anywhere in it.
    axes.legend(
        fontsize=7,
        handlelength=4,
        ncols=2,
        frameon=False,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.2),
    )
