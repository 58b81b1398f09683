"""The command on volumes, channels and gaps, with each output read by its format's own library."""

import json
from pathlib import Path

import nibabel
import numpy as np
import pytest
import tifffile
import zarr
from PIL import Image

from rdialg.imagefiles.reading import read_volume
from rdialg.imaging.maps import invariant_maps

RNG = np.random.default_rng(0)
VOLUME = RNG.normal(size=(9, 14, 17)).astype(np.float32)
PLANE = VOLUME[0]
SPACING = (2, 1, 0.5)
AFFINE = np.array([[0.5, 0, 0, 10], [0, 1, 0, -20], [0, 0, 2, 30], [0, 0, 0, 1]])
NAMES = ["phi11", "f100 - f001"]
TWO = ["--invariant", NAMES[0], "--invariant", NAMES[1]]


@pytest.fixture(autouse=True)
def small_boxes(monkeypatch):
    """Boxes far smaller than the filter, which would show any seam."""
    monkeypatch.setattr("rdialg.imagefiles.output.streaming._LARGEST_BOX_BYTES", 4000)
    monkeypatch.setattr("rdialg.imagefiles.output.nifti._PIECE_BYTES", 4000)


@pytest.fixture
def features(cli):
    def run(*arguments, says=""):
        run = cli("features", *arguments)
        assert run.status == 0, run.err
        assert says in run.err if says else "warning" not in run.err
        return run.out

    return run


@pytest.fixture
def expected():
    nibabel.Nifti1Image(VOLUME.T, AFFINE).to_filename("scan.nii.gz")
    return invariant_maps(VOLUME, NAMES, sigma=2, spacing=SPACING, dimension=3)


@pytest.mark.parametrize("out", ["m.nii", "m.nii.gz"])
def test_nifti_keeps_the_grid_and_the_names(features, expected, out):
    assert features("scan.nii.gz", *TWO, "--out", out) == (
        f"{out}: 2 maps of scan.nii.gz (17 wide, 14 high, 9 deep; spacing 0.5 × 1 × 2 mm) at sigma "
        "2 mm\n"
    )
    maps = nibabel.load(out)
    assert read_volume(out, axes="xyzc").values.shape == expected.shape  # which checks gzip's sum
    assert np.array_equal(maps.get_fdata(), expected.transpose(2, 1, 0, 3))
    assert np.array_equal(maps.affine, AFFINE)
    assert maps.header.get_zooms()[:3] == SPACING[::-1]
    assert json.loads(maps.header.extensions[0].get_content())["names"] == NAMES


def test_arrays_have_the_axes_of_their_file(features, expected):
    report = json.loads(features("scan.nii.gz", *TWO, "--out", "m.npy", "--json"))
    assert report["written"][0] == {
        "image": "scan.nii.gz",
        "out": "m.npy",
        "shape": [17, 14, 9, 2],
        "axes": "xyz",
        "spacing": [0.5, 1, 2],
        "unit": "mm",
    }
    assert np.array_equal(np.load("m.npy"), expected.transpose(2, 1, 0, 3))
    np.save("bare.npy", VOLUME)
    features("--spacing", *SPACING, "bare.npy", "--dimension", 3, *TWO, "--out", "m.npz")
    with np.load("m.npz") as archive:
        assert np.array_equal(archive["values"], expected)
        assert (archive["axes"], *archive["spacing"]) == ("zyx", *SPACING)


@pytest.mark.parametrize("out", ["m.tif", "m.ome.tif", "m.zarr"])
def test_stacks_keep_the_grid_and_the_names(features, expected, out):
    features("scan.nii.gz", *TWO, "--out", out)
    if out == "m.zarr":
        group = zarr.open_group(out, mode="r")
        values = np.moveaxis(group["0"][:], 0, -1)
        names = [channel["label"] for channel in group.attrs["omero"]["channels"]]
        level = group.attrs["multiscales"][0]["datasets"][0]
        assert level["coordinateTransformations"][0]["scale"] == [1, *SPACING]
    else:
        with tifffile.TiffFile(out) as file:
            assert file.series[0].axes == "ZCYX"
            values = np.moveaxis(file.asarray(), 1, -1)
            if out == "m.tif":
                names = file.imagej_metadata["Labels"][:2]
            else:
                pixels = tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]
                names = [channel["Name"] for channel in pixels["Channel"]]
    assert names == NAMES
    assert np.array_equal(values, expected)
    again = read_volume(out)
    assert (again.spacing, again.unit) == (SPACING, "mm")
    assert np.allclose(again.affine, AFFINE)


@pytest.mark.parametrize("out", ["m.tif", "m.ome.tif", "m.nii", "m.zarr"])
def test_a_volume_one_voxel_wide(features, out):
    np.save("a.npy", VOLUME[..., :1])
    features("a.npy", "--axes", "zyx", "--invariant", "phi11", "--out", out)
    expected = invariant_maps(VOLUME[..., :1], "phi11", sigma=2, dimension=3)
    assert np.array_equal(read_volume(out).values, expected[..., 0])


def test_a_microscope_stack_as_nifti_and_in_float64(features):
    metadata = {"axes": "ZCYX", "spacing": 2, "unit": "um"}
    stack = np.stack([VOLUME, VOLUME**2], axis=1)
    tifffile.imwrite("a.tif", stack, imagej=True, resolution=(2, 1), metadata=metadata)
    options = {"sigma": 2, "spacing": SPACING, "dimension": 3, "channel_axis": 1}
    features("a.tif", *TWO, "--out", "m.nii")
    maps = nibabel.load("m.nii")
    assert (maps.header.get_zooms()[:3], maps.header.get_xyzt_units()[0]) == ((0.5, 1, 2), "micron")
    separate = invariant_maps(stack, NAMES, **options)
    assert np.array_equal(maps.get_fdata(), separate.transpose(2, 1, 0, 3))
    flags = ["--channels", 2, "--invariant", "f100*g001", "--dtype", "float64"]
    features("a.tif", *flags, "--out", "m.tif")
    joint = invariant_maps(stack, "f100*g001", channels=2, dtype="f8", **options)
    assert np.array_equal(read_volume("m.tif").values, joint[..., 0])


@pytest.mark.parametrize(
    "turn", [[[0, -1], [1, 1], [2, 1]], [[1, 1], [0, 1], [2, 1]], [[2, -1], [0, -1], [1, 1]]]
)
def test_the_way_a_scan_is_stored_does_not_change_an_odd_invariant(features, turn):
    # The determinant of the gradients of x, y and z is 1 in any right-handed frame.
    world = nibabel.affines.apply_affine(AFFINE, np.moveaxis(np.mgrid[:44, :26, :21], 0, -1))
    nibabel.Nifti1Image(world[:, :, :, None], AFFINE).as_reoriented(turn).to_filename("a.nii")
    determinant = (
        "f100*(g010*h001-g001*h010) - f010*(g100*h001-g001*h100) + f001*(g100*h010-g010*h100)"
    )
    features("a.nii", "--channels", 3, "--sigma", 1.5, "--invariant", determinant, "--out", "m.nii")
    maps = nibabel.as_closest_canonical(nibabel.load("m.nii"))
    assert np.array_equal(maps.affine, AFFINE)
    assert maps.get_fdata()[22, 13, 10, 0] == pytest.approx(1)


def test_a_turned_grid_is_kept_or_named(features):
    turned = np.diag([-1, 1, 1, 1]) @ AFFINE
    turned[:3, :3] = nibabel.eulerangles.euler2mat(0.3, 0.2) @ turned[:3, :3]
    scan = nibabel.Nifti1Image(VOLUME.T, turned)
    scan.set_qform(turned, "scanner")
    scan.to_filename("a.nii")
    features("a.nii", *TWO, "--out", "m.nii")
    header = nibabel.load("m.nii").header
    assert header["qform_code"] == 1
    assert np.allclose([header.get_qform(), header.get_sform()], turned, atol=1e-6)
    features("a.nii", *TWO, "--spacing", 1, 2, 4, "--out", "m.nii")
    assert np.allclose(nibabel.load("m.nii").affine, turned * [2, 2, 2, 1], atol=1e-6)
    features("a.nii", *TWO, "--out", "m.zarr", says="turned or reversed")
    assert np.allclose(read_volume("m.zarr").affine, read_volume("a.nii").affine)


def test_a_picture_stays_in_pixels_unless_asked(features):
    tifffile.imwrite("a.tif", PLANE, resolution=(20, 10), resolutionunit="centimeter")
    features("a.tif", "--invariant", "phi11", "--out", "m.tif", says="--spacing")
    with tifffile.TiffFile("m.tif") as file:
        assert np.array_equal(file.asarray(), invariant_maps(PLANE, "phi11", sigma=2)[..., 0])
        assert (*file.pages[0].resolution, file.pages[0].resolutionunit) == (20, 10, 3)
    expected = invariant_maps(PLANE, "phi11", sigma=0.2, spacing=(0.1, 0.05))
    for spacing in ("file", "0.1,0.05"):
        features("a.tif", *f"--invariant phi11 --sigma 0.2 --spacing {spacing} --out m.npy".split())
        assert np.array_equal(np.load("m.npy"), expected)


def test_a_height_map_keeps_its_gaps_and_its_place(features):
    heights = 500 + np.mgrid[:32, :60][1].astype(np.float32) / 2
    heights[16, 10] = -9999
    tie = (0, 0, 0, 4e5, 5e6, 0)
    tags = [(42113, "s", 0, "-9999"), (33550, "d", 3, (30, 30, 0)), (33922, "d", 6, tie)]
    tifffile.imwrite("a.tif", heights, extratags=tags)
    features("a.tif", "--invariant", "phi12", "--out", "m.tif")
    with tifffile.TiffFile("m.tif") as file:
        assert file.pages[0].tags["ModelTiepointTag"].value == tie
        row = file.asarray()[16]
    assert np.isnan(row[:20]).all()
    assert np.allclose(row[25:45], 0.25)


def test_missing_pixels_by_level_by_mask_and_by_nan(features, cli):
    levels = RNG.integers(1, 256, (40, 40), np.uint8)
    levels[3, 4] = 0
    Image.fromarray(levels).save("a.png")
    Image.fromarray(levels == 0).save("mask.png")
    np.save("mask.npy", levels == 0)
    np.save("nan.npy", np.where(levels, levels / np.float32(255), np.nan))
    expected = invariant_maps(levels, "phi12", sigma=1, missing=0)
    assert 0 < np.isnan(expected).mean() < 0.2
    common = ["--invariant", "phi12", "--sigma", 1, "--out", "m.npy", "--missing"]
    for image, missing in (
        ("a.png", 0),
        ("a.png", "mask.png"),
        ("a.png", "mask.npy"),
        ("nan.npy", "nan"),
    ):
        features(image, *common, missing)
        assert np.array_equal(np.load("m.npy"), expected, equal_nan=True)
    assert "--missing nan" in cli("features", "nan.npy", *common[:-1]).err
    np.save("mask.npy", levels[1:] == 0)
    assert "(1, 39, 40)" in cli("features", "a.png", *common, "mask.npy").err


@pytest.mark.parametrize("slope, intercept", [(0.1, 0), (0.001, -990), (-0.3, 0), (1, -1024)])
def test_a_missing_level_is_met_through_a_rounded_slope(features, slope, intercept):
    mark = round((-999 - intercept) / slope)
    raw = np.full((30, 30), mark + 1, np.int16)  # the neighbouring level is not missing
    raw[3, 4] = mark
    scan = nibabel.Nifti1Image(raw, np.eye(4))
    scan.header.set_slope_inter(slope, intercept)
    scan.to_filename("a.nii")
    features("a.nii", "--invariant", "phi12", "--sigma", 1, "--missing=-999", "--out", "m.npy")
    expected = invariant_maps(raw, "phi12", sigma=1, missing=mark)
    assert np.array_equal(np.isnan(np.load("m.npy")), np.isnan(expected))


@pytest.mark.parametrize("level, absent", [(999, True), (1, True), (0.5, True), (255, False)])
def test_a_missing_level_that_no_pixel_has_is_warned_of(cli, level, absent):
    Image.fromarray(np.eye(9, dtype=np.uint8) * 255).save("a.png")
    result = cli("features", "a.png", "--invariant", "phi12", "--missing", level, "--out", "m.npy")
    assert (f"no pixel has the level {level}," in result.err) == absent


def test_joint_invariants_of_colours(features):
    photo = RNG.integers(0, 256, (20, 20, 3), np.uint8)
    Image.fromarray(photo).save("a.png")
    features("a.png", "--channels", 3, "--invariant", "phi12(f,h)", "--out", "m.npy")
    expected = invariant_maps(photo, "phi12(f,h)", sigma=2, channels=3, channel_axis=2)
    assert np.array_equal(np.load("m.npy"), expected)


def test_parameters_take_their_values(features, cli):
    np.save("a.npy", PLANE)
    flags = ["a.npy", "--invariant", "k*[phi11]", "--invariant", "phi11", "--out", "m.npy"]
    features(*flags, "--parameter", "k=-1/4")
    assert np.allclose(np.load("m.npy")[..., 0], np.load("m.npy")[..., 1] / -4)
    assert cli("features", *flags).status == cli("features", *flags, "--parameter", "k").status == 2


def test_a_scan_needs_no_flag_but_its_scale(features, expected):
    assert "31 maps" in features("scan.nii.gz", "--sigma", 1.5, "--out", "m.nii.gz")
    whole = invariant_maps(VOLUME, "functional(4,4)", sigma=1.5, spacing=SPACING, dimension=3)
    assert np.array_equal(nibabel.load("m.nii.gz").get_fdata(), whole.transpose(2, 1, 0, 3))


def test_a_folder_of_planes_and_volumes(features, expected):
    Path("in").mkdir()
    Path("scan.nii.gz").rename("in/a.nii.gz")
    zarr.save_array("in/b.zarr", PLANE)
    tifffile.imwrite("in/c.tif", VOLUME[:2], imagej=True, metadata={"axes": "CYX"})
    report = json.loads(features("in", "--invariant", "phi11", "--out", "m.nii.gz", "--json"))
    assert [entry["out"] for entry in report["written"]] == [f"m-{name}.nii.gz" for name in "abc"]
    assert report["written"][2]["names"] == ["phi11 channel=0", "phi11 channel=1"]
    shapes = [nibabel.load(entry["out"]).shape for entry in report["written"]]
    assert shapes == [(17, 14, 9, 1), (17, 14, 1, 1), (17, 14, 1, 2)]


def test_only_earlier_maps_are_replaced_by_a_zarr(features, expected, cli):
    zarr.save_group("data.zarr", raw=VOLUME)
    assert "left alone" in cli("features", "scan.nii.gz", *TWO, "--out", "data.zarr").err
    assert np.array_equal(zarr.open("data.zarr/raw")[:], VOLUME)
    features("scan.nii.gz", *TWO, "--out", "m.zarr")
    assert "holds one of the images" in cli("features", "m.zarr/0", "--out", "m.zarr").err
    features("scan.nii.gz", *TWO[:2], "--out", "m.zarr/")
    assert np.array_equal(zarr.open("m.zarr/0")[:], expected[None, ..., 0])
    assert sorted(path.name for path in Path().iterdir()) == ["data.zarr", "m.zarr", "scan.nii.gz"]
