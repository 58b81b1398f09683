import json

import pytest
from PIL import Image

from rdialg.errors import InputError, OutputError
from rdialg.experiments.report import report_path, write_report


def test_json_and_plot_are_written_and_nothing_else(tmp_path, capsys):
    def draw(figure):
        figure.subplots().barh([r"$\nonsense{$"], [1])  # as mathtext this label would raise

    path = report_path(tmp_path / "run.v1.json", "default.json")
    write_report(path, {"accuracy": 0.5}, draw)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["run.v1.json", "run.v1.png"]
    assert json.loads(path.read_text()) == {"accuracy": 0.5}
    with Image.open(tmp_path / "run.v1.png") as plot:
        assert plot.format == "PNG"
    assert capsys.readouterr().out == ""


def test_an_interrupted_plot_leaves_the_old_one(tmp_path):
    def draw(figure):
        raise KeyboardInterrupt

    (tmp_path / "run.png").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt):
        write_report(tmp_path / "run.json", {}, draw)
    assert (tmp_path / "run.png").read_bytes() == b"old"


def test_a_named_file_is_checked_before_the_work(tmp_path):
    with pytest.raises(OutputError, match="no folder"):
        report_path(tmp_path / "missing" / "run.json", "default.json")
    (tmp_path / "run.png").mkdir()
    with pytest.raises(OutputError, match=r"run\.png: it is a folder"):
        report_path(tmp_path / "run.json", "default.json")
    with pytest.raises(InputError, match=r"\.json"):
        report_path(tmp_path / "plot.png", "default.json")


def test_an_unwritable_default_only_gives_a_note(tmp_path, capsys):
    assert report_path(None, str(tmp_path / "missing" / "run.json")) is None
    assert "--out" in capsys.readouterr().err
