"""The digit experiment's result as text and as a plot."""

from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

from rdialg.experiments.report import printable
from rdialg.system.tables import format_table
from rdialg.system.wording import plural

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = {"ours": "#d55e00", "plain": "#0072b2", "c8": "#009e73"}
_ZOOM = 10  # the second panel shows the networks that stay within so many points of the best


def summary_text(result: dict[str, Any]) -> str:
    """Return what was measured, and a table of the errors and of the logits' changes."""
    rows = []
    for row in result["results"]:
        deviation = "-" if row["deviation"] is None else f"{100 * row['deviation']:.2f}"
        seen = fmean(run["images_seen"] for run in row["runs"])
        changes = [f"{change:.2g}" for change in row["logit_changes"]]
        rows.append(
            [row["method"], f"{seen:,.0f}", f"{100 * row['error']:.2f}", deviation, *changes]
        )
    angles = [f"change at {angle}" for angle in result["change_angles"]]
    return (
        f"{_title(result)}\n"
        f"Errors on {result['scored_images']:,} {result['scored_on']} images, turned at random "
        "here; the logits' relative change at angles in degrees\n\n"
        + format_table(["method", "images seen", "error %", "deviation", *angles], rows)
    )


def draw_summary(figure: "Figure", result: dict[str, Any]) -> None:
    """Draw the accuracy against the angle: of all networks, and of the best ones enlarged."""
    figure.set_size_inches(11, 4.2)
    figure.suptitle(_title(result))
    whole, enlarged = figure.subplots(1, 2)
    angles = [*result["angles"], 360]
    best = max(100 * min(row["accuracies"]) for row in result["results"])
    for row in result["results"]:
        network, _, turns = row["method"].partition("-")
        percents = [100 * each for each in (*row["accuracies"], row["accuracies"][0])]
        style: dict[str, Any] = {"color": _COLOURS[network], "linestyle": "--" if turns else "-"}
        whole.plot(angles, percents, label=row["method"], **style)
        if min(percents) >= best - _ZOOM:
            enlarged.plot(angles, percents, **style)
    whole.set_ylim(0, 101)
    whole.set_ylabel(f"accuracy (%) on {result['curve_images']:,} {result['scored_on']} images")
    enlarged.set_ylabel("the best, enlarged")
    figure.legend(loc="outside right center")
    for axes in (whole, enlarged):
        axes.set_xticks(range(0, 361, 45))
        axes.set_xlabel("angle (degrees)")


def _title(result: dict[str, Any]) -> str:
    data = "DEMO on generated digits, not a benchmark"
    if not result["demo"]:
        data = printable(Path(result["folder"]).resolve().name, 40)
    return (
        f"{data}: {len(result['classes'])} classes, {result['seconds']:g} s of processor time "
        f"each, {plural(len(result['seeds']), 'seed')}"
    )
