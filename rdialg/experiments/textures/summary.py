"""The texture experiment's result as text and as a plot."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rdialg.experiments.report import printable
from rdialg.system.tables import format_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_CLASS_NAMES = 64


def summary_text(result: dict[str, Any]) -> str:
    """Return what was measured, and a table of the accuracies."""
    rows = [
        [row["method"], row["numbers"], row["distance"]]
        + [f"{100 * row[key]:.2f}" for key in ("accuracy", "deviation")]
        for row in result["results"]
    ]
    return (
        f"{_title(result)}\n"
        f"Nearest neighbour over {result['splits']} splits into {result['training_images']} "
        f"training and {result['images'] - result['training_images']} test images, "
        f"seed {result['seed']}\n\n"
        + format_table(["method", "numbers", "distance", "accuracy %", "deviation"], rows)
    )


def draw_summary(figure: "Figure", result: dict[str, Any]) -> None:
    """Draw each feature's errors: over all classes, and class by class."""
    rows, classes = result["results"], result["classes"]
    map_width = float(np.clip(0.17 * len(classes), 4, 11))
    figure.set_size_inches(6.5 + map_width, 2.4 + 0.32 * len(rows))
    figure.suptitle(_title(result))
    overall, by_class = figure.subplots(1, 2, sharey=True, width_ratios=[4.5, map_width])

    errors = [100 * (1 - row["accuracy"]) for row in rows]
    bars = overall.barh(
        range(len(rows)),
        errors,
        xerr=[100 * row["deviation"] for row in rows],
        color=["#d55e00" if row["distance"] == "euclidean" else "#7aa6c2" for row in rows],
        capsize=3,
    )
    overall.bar_label(bars, [f"{error:.2f}" for error in errors], padding=4)
    overall.set_yticks(range(len(rows)), [row["method"] for row in rows])
    overall.set_xlim(0, 1.15 * max(overall.get_xlim()[1], 1))
    overall.set_xlabel(f"error (%): mean and deviation over {result['splits']} splits")

    table = 100 * (1 - np.array([row["class_accuracies"] for row in rows]))
    shading = by_class.imshow(table, cmap="Reds", vmin=0, vmax=max(table.max(), 1), aspect="auto")
    named = range(0, len(classes), math.ceil(len(classes) / _MAX_CLASS_NAMES))
    names = [printable(classes[index], 24) for index in named]
    by_class.set_xticks(named, names, rotation=60, ha="right", rotation_mode="anchor", fontsize=8)
    figure.colorbar(shading, ax=by_class, label="error in the class (%)")


def _title(result: dict[str, Any]) -> str:
    data = "DEMO on generated textures, not a benchmark"
    if not result["demo"]:
        data = Path(result["folder"]).resolve().name
    return (
        f"{printable(data, 60)}: {len(result['classes'])} classes, "
        f"{result['images']} randomly rotated images"
    )
