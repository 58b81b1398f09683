from matplotlib.figure import Figure

from rdialg.experiments.patches.presentation import draw_result


def test_no_legend_covers_a_panel_or_another_legend():
    bounds = ["(3,3)", "(3,4)", "(4,3)", "(4,4)"]
    kinds = ["S_L", "S_P", "S_F", "linear", "polynomial", "functional"]
    names = [kind + each for kind in kinds for each in bounds]
    precision = {"easy": {"intra": 0.5}}
    rows = [
        {"method": name, "sigma": sigma, "map": 1 / sigma, "average_precision": precision}
        for name in [*names, *(f"S_P{each}+missed" for each in bounds)]
        for sigma in (2, 20)
    ]
    result = {"demo": True, "scenes": {"a": 9}, "split": None, "conditions": ["easy"]}
    figure = Figure(layout="constrained")
    draw_result(figure, result | {"results": rows})
    figure.draw_without_rendering()
    legends = [axes.get_legend().get_window_extent() for axes in figure.axes]
    panels = [axes.bbox for axes in figure.axes]
    labels = [axes.xaxis.label.get_window_extent() for axes in figure.axes[1:]]
    assert [legend.count_overlaps(legends + panels + labels) for legend in legends] == [1] * 4
