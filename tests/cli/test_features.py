import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import tifffile
from PIL import Image

from rdialg.cli.main import main
from rdialg.imaging.maps import invariant_maps
from rdialg.imaging.regions import Maps

PHOTO = np.random.default_rng(0).integers(0, 256, (30, 40, 3), np.uint8)
GREY = PHOTO[..., 0]
TWO = ["--invariant", "phi11", "--invariant", "f10·f01"]
NAMES = ["phi11", "f10·f01"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(GREY).save("a.png")


@pytest.fixture
def sheets(monkeypatch):
    figures = []
    monkeypatch.setattr(
        "matplotlib.figure.Figure.savefig", lambda self, *_, **__: figures.append(self)
    )
    return figures


def features(*arguments):
    return main(["features", *arguments])


def files():
    return sorted(path.name for path in Path().iterdir())


def test_every_array_format_holds_the_maps(monkeypatch):
    monkeypatch.setattr("rdialg.imagefiles.output.streaming._LARGEST_BOX_BYTES", 2500)
    expected = invariant_maps(GREY, NAMES, sigma=3)
    for out in ("m.npz", "m.npy", "m.TIF"):
        assert features("a.png", "--sigma", "3", *TWO, "--out", out) == 0
    with np.load("m.npz", allow_pickle=False) as archive:
        assert sorted(archive) == ["names", "values"]
        assert archive["names"].tolist() == NAMES
        assert archive["values"].dtype == np.float32
        assert np.array_equal(archive["values"], expected)
    assert np.array_equal(np.load("m.npy"), expected)
    with tifffile.TiffFile("m.TIF") as file:
        assert [page.tags["PageName"].value for page in file.pages] == NAMES
        assert [page.description for page in file.pages] == NAMES
        assert np.array_equal(file.asarray(), np.moveaxis(expected, -1, 0))


def test_with_no_image_a_generated_one_is_drawn(capsys):
    assert features("--out", "sheet.png") == 0
    assert "13 maps of the generated picture" in capsys.readouterr().out
    with Image.open("sheet.png") as sheet:
        red, _, blue = np.asarray(sheet.convert("RGB"), int).transpose(2, 0, 1)
    assert min((red > blue + 60).mean(), (blue > red + 60).mean()) > 0.005


def test_the_sheet_is_labelled_and_centred_on_zero(monkeypatch, sheets):
    monkeypatch.setattr("rdialg.imagefiles.output.streaming._BOX_BYTES", 50_000)
    image = np.random.default_rng(0).random((1100, 50))
    np.save("a.npy", image)
    assert features("a.npy", "--invariant", "phi12", "--invariant", "0", "--out", "m.png") == 0
    picture, first, zero, _ = sheets[0].axes
    assert (picture.get_title(), first.get_title(), zero.get_xlabel()) == ("input", "phi12", "zero")
    assert sheets[0].texts[0].get_text() == "a.npy, σ = 2 pixels"
    assert first.images[0].get_clim() == (-1, 1)
    expected = invariant_maps(image, "phi12", sigma=2)[::3, ::3, 0]
    shown = first.images[0].get_array()
    np.testing.assert_allclose(shown / shown.max(), expected / expected.max())
    grey = picture.images[0].get_array()
    assert np.corrcoef(grey.ravel(), image[::3, ::3].ravel())[0, 1] > 0.999999


def test_the_sheet_of_a_volume_has_its_middle_slices_in_proportion(sheets):
    volume = np.random.default_rng(0).random((10, 20, 30))
    np.save("a.npy", volume)
    flags = ["--axes", "zyx", "--spacing", "3,1,1", "--invariant", "f000"]
    assert features("a.npy", *flags, "--out", "m.png") == 0
    expected = invariant_maps(volume, "f000", sigma=2, spacing=(3, 1, 1), dimension=3)[..., 0]
    pictures = sheets[0].axes[1].images
    ratios = [
        picture.get_array() / plane
        for picture, plane in zip(
            pictures, (expected[5], expected[:, 10], expected[..., 15]), strict=True
        )
    ]
    assert all(np.allclose(ratio, ratios[0][0, 0]) for ratio in ratios)
    left, right, bottom, top = pictures[1].get_extent()
    assert right - left == bottom - top
    assert "z = 5, y = 10, x = 15" in sheets[0].texts[0].get_text()


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--scale-normalize --signed-root", {"scale_normalize": True, "signed_root": True}),
        ("--standardize --jobs 1", {"standardize": True}),
        ("--preserve-range", {"preserve_range": True}),
    ],
)
def test_the_options_reach_the_library(capsys, flags, options):
    Image.fromarray(PHOTO).save("c.png")
    common = (
        "--sigma 1,2 3 c.png --color --dtype float64 --invariant f21 --set functional --order 2"
    )
    assert features(*f"{common} {flags} --out m.npy --json".split()) == 0
    wanted = ["f21", "functional(4,2)"]
    expected = invariant_maps(
        PHOTO, wanted, sigma=[1, 2, 3], channel_axis=-1, dtype="f8", **options
    )
    np.testing.assert_allclose(np.load("m.npy"), expected, rtol=1e-7, atol=1e-14)
    report = json.loads(capsys.readouterr().out)
    assert report["written"] == [{"image": "c.png", "out": "m.npy", "shape": list(expected.shape)}]
    assert (report["sigma"], report["failed"]) == ([1, 2, 3], [])
    assert (len(report["names"]), report["names"][0]) == (45, "f21 sigma=1 channel=0")


def test_an_unreadable_file_does_not_lose_the_others(capsys):
    Path("bad.png").write_text("text")
    np.save("nan.npy", np.full((4, 4), np.nan))
    Image.fromarray(GREY[:9]).save("a.tif")
    assert features("a.png", "bad.png", "nan.npy", "a.tif", *TWO, "--out", "m.npy") == 2
    output = capsys.readouterr()
    assert "2 of 4 images failed" in output.out
    assert "cannot read bad.png" in output.err
    assert "nan.npy: the image has NaN" in output.err
    assert [np.load(name).shape for name in files() if name[0] == "m"] == [(9, 40, 2), (30, 40, 2)]
    assert features("bad.png", "missing.png", "--out", "m.npy") == 2


def test_a_cluttered_folder(capsys):
    Path("in").mkdir()
    Image.fromarray(GREY).save("in/é 1.PNG")
    Image.fromarray(GREY[:9]).save("in/b.png")
    for name in (".DS_Store", "Thumbs.db", "README", "._b.png"):
        Path("in", name).write_text("clutter")
    assert features("in", *TWO, "--out", "m.npy") == 0
    assert files() == ["a.png", "in", "m-b.npy", "m-é 1.npy"]


def test_many_files_show_progress(capsys, monkeypatch):
    monkeypatch.setattr("rdialg.system.progress._DELAY_SECONDS", -1)
    assert features("a.png", "a.png", "a.png", *TWO, "--out", "m.npy", "--json") == 0
    output = capsys.readouterr()
    assert "images" in output.err
    assert len(json.loads(output.out)["written"]) == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.png --out m.csv", "must end in .npz"),
        ("a.png --out a.png", "is one of the images"),
        ("a.png --out nowhere/m.npz", "no folder"),
        ("a.png --sigma 0.1 --out m.npz", "from 0.5"),
        ("a.png --set nonsense --out m.npz", "unknown set"),
        ("a.png --set linear --sigma 1 2 --out m.png", "at most 300"),
        ("missing.png --out m.npz", "cannot read missing.png"),
        ("a.png --axes zyx2 --out m.npz", "must be letters"),
        ("a.png --dimension 3 --out m.npz", "is a plane"),
        ("a.png --channels 3 --color --spacing 1 2 3 --out m.npz", "one number or 2, not 3"),
        ("a.png --channels 3 --out m.npz", "has 1 channel"),
        ("a.png --spacing 0 --out m.zarr", "must be positive"),
        ("a.png --spacing file --out m.nii", "states no spacing"),
        ("a.png --spacing 9 1 --out m.npz", "from 4.5"),
        ("a.png --missing none.png --out m.npz", "cannot read none.png"),
        ("a.png --parameter k=1 --parameter k=2 --out m.npz", "twice"),
        ("a.png --scheduler= --out m.zarr", "not the address"),
    ],
)
def test_bad_input_leaves_nothing_behind(capsys, arguments, message):
    assert features(*arguments.split()) == 2
    assert message in capsys.readouterr().err
    assert files() == ["a.png"]


def test_the_maps_have_to_fit_the_disk_but_not_the_memory(capsys, monkeypatch):
    monkeypatch.setattr("rdialg.imaging.request._SMALL_BYTES", 0)
    monkeypatch.setattr("rdialg.imaging.request.available_memory", lambda: 5000)
    assert features("a.png", *TWO, "--out", "m.tif") == 0
    assert features("a.png", *TWO, "--out", "m.npy") == 0
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=5000))
    assert features("a.png", *TWO, "--out", "m.npz") == 2
    assert "5 kB of its disk" in capsys.readouterr().err
    assert files() == ["a.png", "m.npy", "m.tif"]


def test_an_interruption_keeps_the_old_file(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Maps, "region", interrupted)
    Path("m.npz").write_text("old")
    assert features("a.png", *TWO, "--out", "m.npz") == 130
    assert (files(), Path("m.npz").read_text()) == (["a.png", "m.npz"], "old")


def test_without_the_extra_help_works_and_the_remedy_is_given():
    code = (
        "import sys; sys.modules['numpy'] = sys.modules['numba'] = None\n"
        "from rdialg.cli.main import main; sys.exit(main())"
    )
    command = [sys.executable, "-c", code, "features"]
    assert b"--sigma" in subprocess.check_output([*command, "--help"])
    run = subprocess.run([*command, "--out", "m.npz"], capture_output=True, text=True)
    assert run.returncode == 2
    assert "pip install" in run.stderr
    assert "[imaging]" in run.stderr
