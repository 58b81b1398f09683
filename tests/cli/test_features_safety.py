"""The command replaces none of the user's data, reads masks as meant, and leaves nothing behind."""

import json
import os
import signal
import sys
import threading
import time
from pathlib import Path

import nibabel
import numpy as np
import pytest
import tifffile
import zarr
from dicom_files import write_dicom, write_series
from ome_files import write_companion, write_set
from PIL import Image

from rdialg import invariant_maps, read_volume
from rdialg.imagefiles.output import streaming
from rdialg.imaging.regions import Maps

STACK = np.random.default_rng(0).integers(1, 4000, (6, 20, 24, 2), np.uint16)  # z, y, x, c
VOLUME, PLANE = STACK[..., 0], STACK[0, ..., 0].astype(np.float32)
MARKS = np.zeros((20, 24), bool)
MARKS[2:4, 3:5] = True
ENDINGS = ["npy", "npz", "tif", "ome.tif", "nii", "nii.gz", "png", "zarr"]


@pytest.fixture
def features(cli):
    tifffile.imwrite("plane.tif", PLANE)
    return lambda *arguments: cli("features", "--invariant", "phi11", *arguments)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def assert_refused(features, *arguments):
    before = contents()
    run = features(*arguments)
    assert (run.status, "choose another name" in run.err) == (2, True), run.err
    assert contents() == before


def test_no_file_of_an_image_is_replaced(features):
    first, second = write_set(STACK, "c{c}.ome.tif")
    assert_refused(features, first, "--out", second)
    assert_refused(features, "plane.tif", "--out", second)
    assert_refused(features, "plane.tif", "--out", write_companion(STACK))
    np.save("data.npy", VOLUME)
    fields = "NDims = 3\nDimSize = 24 20 6\nElementSpacing = 1 1 1\nElementType = MET_USHORT\n"
    Path("a.mhd").write_text(fields + "HeaderSize = -1\nElementDataFile = data.npy\n")
    assert_refused(features, "a.mhd", "--out", "data.npy")
    nibabel.Nifti1Image(VOLUME.T, np.eye(4)).to_filename("a.nii")
    assert_refused(features, "data.npy", "--dimension", 3, "--missing", "a.nii", "--out", "a.nii")


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_no_link_to_an_image_is_written_to(features, link):
    link("plane.tif", "link.tif")
    assert_refused(features, "plane.tif", "--out", "link.tif")
    assert_refused(features, "link.tif", "--out", "plane.tif")


def test_nothing_in_a_folder_or_under_a_made_up_name_is_replaced(features):
    zarr.save_array("a.zarr", PLANE)
    tifffile.imwrite("a.zarr/notes.tif", PLANE)
    assert_refused(features, "a.zarr", "--out", "a.zarr/notes.tif")
    tifffile.imwrite("m-plane.tif", PLANE)
    assert_refused(features, "plane.tif", "a.zarr", "--out", "m.tif")
    assert features("plane.tif", "--out", "m.zarr").status == 0
    for name in ("m.zarr/.notes", "m.zarr/0/notes.txt"):
        Path(name).write_text("mine")
        assert_refused(features, "plane.tif", "--out", "m.zarr")
        Path(name).unlink()


def test_a_forgotten_image_is_not_replaced(features):
    Image.fromarray(MARKS).save("a.png")
    np.save("a.npy", np.zeros((256, 256, 1), np.float32))
    np.savez("a.npz", values=PLANE)
    nibabel.Nifti1Image(PLANE, np.eye(4)).to_filename("a.nii.gz")
    Path("text.tif").write_text("mine")
    for name in ("plane.tif", "a.png", "a.npy", "a.npz", "a.nii.gz", "text.tif"):
        assert_refused(features, "--out", name)


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("images", [[], ["plane.tif"], ["plane.tif", "plane.tif"]])
def test_earlier_maps_are_replaced(features, images, ending):
    for sigma in (1, 2):
        run = features(*images, "--sigma", sigma, "--out", f"m.{ending}")
        assert run.status == 0, run.err


def palette(colours):
    image = Image.fromarray(MARKS.astype(np.uint8))
    image.putpalette(colours)
    return image


MASKS = {
    "booleans.tif": lambda name: tifffile.imwrite(name, MARKS),
    "bare.tif": lambda name: tifffile.imwrite(name, MARKS, metadata=None),
    "pillow.tif": Image.fromarray(MARKS).save,
    "pillow.pbm": Image.fromarray(MARKS).save,
    "no-data.tif": lambda name: tifffile.imwrite(name, MARKS * 1, extratags=[(42113, "s", 0, "0")]),
    "red.png": Image.fromarray(MARKS[..., None] * np.uint8([255, 0, 0, 255])).save,
    "black.png": Image.fromarray(MARKS[..., None] * np.uint8([0, 0, 0, 99])).save,
    "opaque.png": Image.fromarray(np.dstack([MARKS, MARKS | True]).astype(np.uint8) * 255).save,
    "on-white.png": palette([255, 255, 255, 255, 0, 0]).save,
    "clear.gif": lambda name: palette([9, 9, 9, 255, 0, 0]).save(name, transparency=0),
}


@pytest.mark.parametrize("name", MASKS)
def test_a_mask_marks_what_was_set(features, name):
    MASKS[name](name)
    run = features("plane.tif", "--sigma", 1, "--missing", name, "--out", "m.npy")
    assert (run.status, run.err) == (0, "")
    expected = invariant_maps(np.where(MARKS, np.nan, PLANE), "phi11", sigma=1, missing=np.nan)
    assert np.array_equal(np.load("m.npy"), expected, equal_nan=True)


def test_a_mask_of_everything_is_refused(features):
    assert (
        "marks every pixel" in features("plane.tif", "--missing", "plane.tif", "--out", "m.npy").err
    )


def test_a_stack_taken_downwards_keeps_its_positions(features):
    planes = {"PositionZ": [10, 8, 6, 4, 2, 0], "PositionZUnit": ["µm"] * 6}
    sizes = {"axes": "ZYX", "PhysicalSizeX": 1, "PhysicalSizeY": 1, "PhysicalSizeZ": 2}
    tifffile.imwrite("a.ome.tif", VOLUME, metadata=sizes | {"Plane": planes})
    assert features("a.ome.tif", "--out", "m.ome.tif").err == ""
    with tifffile.TiffFile("m.ome.tif") as file:
        written = tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]["Plane"]
    assert [plane["PositionZ"] for plane in written] == planes["PositionZ"]


@pytest.mark.parametrize("thin", [0, 1])
@pytest.mark.parametrize("flags", [[], ["--spacing", 1]])
def test_the_maps_of_one_slice_lie_on_its_grid(features, thin, flags):
    affine = np.diag([*np.insert([1, 1], thin, 5), 1])
    nibabel.Nifti1Image(np.expand_dims(PLANE.T, thin), affine).to_filename("a.nii")
    assert features("a.nii", *flags, "--out", "m.nii").err == ""
    maps = nibabel.load("m.nii")
    expected = invariant_maps(PLANE, "phi11", sigma=2)[..., 0]
    assert np.allclose(maps.get_fdata(), np.expand_dims(expected.T, (thin, 3)))
    assert (maps.shape[thin], maps.affine.tolist()) == (1, affine.tolist())


def test_a_series_is_one_image_and_other_folders_are_batches(features):
    def written(*arguments):
        run = features(*arguments, "--out", "m.nii", "--json")
        assert run.status == 0, run.err
        return {entry["out"]: entry["shape"] for entry in json.loads(run.out)["written"]}

    corners = [(0, 0, 2 * z) for z in range(6)]
    assert written(write_series("ct", VOLUME, corners)) == {"m.nii": [6, 20, 24, 1]}
    expected = invariant_maps(1.0 * VOLUME, "phi11", sigma=2, spacing=(2, 1, 0.5), dimension=3)
    assert np.allclose(read_volume("m.nii").values, expected[..., 0], atol=1e-2)
    assert np.array_equal(read_volume("m.nii").affine, read_volume("ct").affine)
    assert len(written("ct", "--dimension", 2)) == 6
    write_dicom("ct/scout.dcm", VOLUME[0], series="2.25.2")
    assert written("ct") == {"m-IM0.nii": [6, 20, 24, 1], "m-scout.nii": [20, 24, 1]}
    Path("in").mkdir()
    for z, plane in enumerate(VOLUME):
        tifffile.imwrite(f"in/{z}.tif", plane)
    assert len(written("in")) == 6
    assert written("in", "--dimension", 3) == {"m.nii": [6, 20, 24, 1]}
    assert_refused(features, "in", "--dimension", 3, "--out", "in/3.tif")


def test_a_folder_s_pictures_do_not_need_the_formats_extra(features, monkeypatch):
    write_dicom("a.dcm", VOLUME[0])
    monkeypatch.setitem(sys.modules, "SimpleITK", None)
    run = features(".", "--out", "m.npy")
    assert (run.status, "are skipped" in run.err) == (0, True)
    assert Path("m-plane.npy").exists()


@pytest.mark.parametrize("flags", ["--out m.tif", "--spacing 1 --out m.tif", "--out m.ome.tif"])
def test_an_unfinished_tiff_does_not_open(features, monkeypatch, flags):
    def region(maps, box):
        (partial,) = Path().glob(".partial-*")
        with pytest.raises(tifffile.TiffFileError):
            tifffile.imread(partial)
        sizes.append(partial.stat().st_size)
        return usual(maps, box)

    sizes, usual = [], Maps.region
    monkeypatch.setattr(Maps, "region", region)
    assert features("plane.tif", *flags.split()).status == 0
    assert sizes[0] > PLANE.nbytes
    assert tifffile.imread(flags.split()[-1]).shape == PLANE.shape


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(("before", "status"), [(signal.SIG_DFL, 130), (signal.SIG_IGN, 0)])
def test_a_hangup_leaves_nothing_behind_unless_it_is_ignored(features, monkeypatch, before, status):
    def region(maps, box):
        signal.raise_signal(signal.SIGHUP)
        return usual(maps, box)

    usual, earlier = Maps.region, signal.signal(signal.SIGHUP, before)
    monkeypatch.setattr(Maps, "region", region)
    try:
        assert features("plane.tif", "--out", "m.tif").status == status
    finally:
        signal.signal(signal.SIGHUP, earlier)
    assert not list(Path().glob(".partial-*"))


def test_workers_do_not_write_on_after_ctrl_c(features, monkeypatch):
    def slowly(array, *arguments):
        writing.set()
        time.sleep(0.3)
        usual(array, *arguments)

    def each_box(placed, work, size):
        box = tuple(slice(0, length) for length in size)
        workers.append(threading.Thread(target=work, args=(placed.maps, box)))
        workers[0].start()
        assert writing.wait(60)
        raise KeyboardInterrupt

    workers, writing, usual = [], threading.Event(), zarr.Array.__setitem__
    monkeypatch.setattr(zarr.Array, "__setitem__", slowly)
    monkeypatch.setattr(streaming.PlacedMaps, "each_box", each_box)
    assert features("plane.tif", "--out", "m.zarr").status == 130
    workers[0].join()
    assert [path.name for path in Path().iterdir()] == ["plane.tif"]
