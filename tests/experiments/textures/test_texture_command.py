import json
import shutil

import numpy as np
import pytest
from PIL import Image

from rdialg.cli import experiment_textures
from rdialg.cli.main import main
from rdialg.experiments.textures.demo import demo_dataset
from rdialg.experiments.textures.features import FEATURES

QUICK = ["--method", "vz-joint,LBP", "--splits", "5"]


@pytest.fixture
def curet(tmp_path, monkeypatch):
    """Three classes of six images of mixed sizes, named as in CUReT."""
    monkeypatch.chdir(tmp_path)
    for index, picture in enumerate(demo_dataset(0, ["clouds", "patches", "spots"]).pictures[::2]):
        number = picture.label + 1
        path = tmp_path / "curet" / f"sample{number:02}" / f"{number:02}-{index:03}.png"
        path.parent.mkdir(parents=True, exist_ok=True)
        grey = np.clip(128 + 25 * picture.load(), 0, 255).astype(np.uint8)
        Image.fromarray(grey[index:]).save(path)
    return tmp_path / "curet"


def run_json(capsys, *arguments):
    assert main(["experiment", "textures", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_help_lists_the_library_s_features():
    assert tuple(feature.name for feature in FEATURES) == experiment_textures.METHODS


def test_the_demo_runs_everything_and_says_what_it_is(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["experiment", "textures"]) == 0
    table = capsys.readouterr().out
    result = json.loads((tmp_path / "textures-demo.json").read_text())
    assert table.startswith("DEMO")
    assert (result["demo"], result["splits"]) == (True, 100)
    assert [row["numbers"] for row in result["results"]] == [26, 60, 60, 60, 1296, 60, 60, 1891]
    for row in result["results"]:
        assert row["accuracy"] > 2 / 6
        assert row["accuracy"] == pytest.approx(np.mean(row["split_accuracies"]))
        assert row["deviation"] == pytest.approx(np.std(row["split_accuracies"]))
        assert f"{100 * row['accuracy']:.2f}" in table
    assert (tmp_path / "textures-demo.png").read_bytes().startswith(b"\x89PNG")


def test_only_the_seed_changes_the_result(curet, capsys):
    # Two classes are mixed, so that the accuracy depends on the draws.
    for path in sorted((curet / "sample01").iterdir())[::2]:
        other = curet / "sample02" / f"02-{int(path.stem[3:]) + 6:03}.png"
        first, second = path.read_bytes(), other.read_bytes()
        path.write_bytes(second)
        other.write_bytes(first)
    first = run_json(capsys, curet, *QUICK, "--jobs", "1")
    assert first == json.loads((curet.parent / "textures.json").read_text())
    assert first["classes"] == ["sample01", "sample02", "sample03"]
    assert (first["images"], first["training_images"], first["demo"]) == (18, 9, False)
    assert run_json(capsys, curet, *QUICK, "--jobs", "2") == first
    assert run_json(capsys, curet, *QUICK, "--seed", "1")["results"] != first["results"]


def test_clutter_and_odd_names_change_nothing(curet, capsys):
    clean = run_json(capsys, curet, *QUICK)
    for name in (".DS_Store", "README", "sample01/Thumbs.db", "sample01/._01-000.png"):
        (curet / name).write_text("not an image")
    (curet / "empty").mkdir()
    for name in (".thumbnails", "__MACOSX"):
        shutil.copytree(curet / "sample01", curet / name)
    (curet / "sample01/01-000.png").rename(curet / "sample01/01-000 é.PNG")
    (curet / "sample03").rename(curet / "sample03 $é_{$")
    assert run_json(capsys, curet, *QUICK)["results"] == clean["results"]


def test_a_set_and_some_classes(curet, capsys):
    chosen = ["--class", "sample03,sample02", "--out", "mine.json"]
    result = run_json(capsys, curet, *QUICK, *chosen, "--set", "functional", "--order", "2")
    assert result["classes"] == ["sample02", "sample03"]
    assert [row["method"] for row in result["results"]] == ["LBP", "VZ-Joint", "functional(4,2)"]
    assert result["results"][-1]["accuracy"] > 0.9
    assert (curet.parent / "mine.png").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing"], "no folder missing"),
        (["curet/sample01/01-000.png"], "not a folder"),
        (["curet/sample01"], "at least 2 classes"),
        (["curet", "--class", "wool"], "no class 'wool'"),
        (["curet", "--class", "sample01"], "at least 2 classes"),
        (["curet", "--out", "missing/result.json"], "cannot write"),
        (["curet", "--set", "best"], "unknown set"),
        (["curet", "--splits", "99999"], "limited"),
    ],
)
def test_bad_arguments_are_named(curet, capsys, arguments, cause):
    assert main(["experiment", "textures", *arguments]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "write", "cause"),
    [
        ("sample03/broken.png", lambda path: path.write_text("no image"), "broken.png"),
        ("sample03/small.png", lambda path: Image.new("L", (64, 64)).save(path), "small.png: "),
        ("sample04/only.png", lambda path: Image.new("L", (99, 99)).save(path), "one image"),
    ],
)
def test_a_bad_image_is_named_and_nothing_is_written(curet, capsys, name, write, cause):
    (curet / name).parent.mkdir(exist_ok=True)
    write(curet / name)
    assert main(["experiment", "textures", str(curet)]) == 2
    assert cause in capsys.readouterr().err
    assert list(curet.parent.iterdir()) == [curet]


@pytest.mark.filterwarnings("error")
def test_a_blank_class_with_a_name_in_any_script_alarms_nobody(curet, cli):
    (curet / "布").mkdir()
    for name in "ab":
        Image.new("L", (90, 90)).save(curet / "布" / f"{name}.png")
    run = cli("experiment", "textures", curet, "--method", "RI", "--splits", 1)
    assert run.status == 0, run.err
