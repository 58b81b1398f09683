"""Files that look like something else: labels, named axes, orientations, sets and old stores."""

import errno
import io
import json
from pathlib import Path

import nibabel
import numpy as np
import pytest
import tifffile
import zarr
from ome_files import write_companion, write_set

from rdialg import InputError, TooLargeError, read_image, read_volume

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

STACK = np.random.default_rng(0).integers(1, 4000, (6, 20, 24, 2), np.uint16)  # z, y, x, c
VOLUME = STACK[..., 0]
SIZES = {"axes": "ZYX", "PhysicalSizeX": 0.5, "PhysicalSizeY": 0.5, "PhysicalSizeZ": 2}


def levels(path, **options):
    return read_volume(path, preserve_range=True, **options).values


def ome_zarr(values, ways=(), **image):
    axes = [{"name": name, "type": "space"} for name in "zyx"]
    for axis, way in zip(axes, ways, strict=False):
        axis["orientation"] = way
    level = {"path": "0", "coordinateTransformations": [{"type": "scale", "scale": [1, 1, 1]}]}
    group = zarr.open_group("a.zarr", mode="w", zarr_format=2)
    nested = {"name": "v2", "separator": "/"}
    group.create_array("0", data=values, chunks=(1, 20, 24), chunk_key_encoding=nested)
    group.attrs["multiscales"] = [{"axes": axes, "datasets": [level], **image}]
    return "a.zarr"


def test_booleans_that_are_shown_inverted_are_warned_of():
    tifffile.imwrite("a.tif", VOLUME[0] > 99)
    with pytest.warns(UserWarning, match="inverted"):
        assert np.array_equal(read_image("a.tif"), VOLUME[0] <= 99)


def test_large_labels_do_not_merge():
    labels = 200_000_000 + VOLUME.astype(np.uint32)
    nibabel.Nifti1Image(labels.T, np.eye(4)).to_filename("a.nii.gz")
    np.save("a.npy", -labels.astype(np.int64))
    assert np.array_equal(read_volume("a.nii.gz").values, labels)
    assert np.array_equal(-levels("a.npy"), labels)
    with pytest.warns(UserWarning, match="may merge"):
        assert levels("a.npy", dtype="float32").dtype == np.float32
    np.save("a.npy", labels.astype(np.int64) << 30)
    with pytest.warns(UserWarning, match="float64 tells whole numbers apart only"):
        levels("a.npy")
    np.save("a.npy", VOLUME.astype(np.int32))
    assert levels("a.npy").dtype == np.float32


@pytest.mark.parametrize("form", [str, lambda way: {"type": "anatomical", "value": way}])
def test_an_anatomical_orientation_decides_the_handedness(form):
    for step, way in ((1, "left-to-right"), (-1, "right-to-left")):
        ways = map(form, ("inferior-to-superior", "posterior-to-anterior", way))
        assert np.array_equal(levels(ome_zarr(VOLUME[..., ::step], ways)), VOLUME)
    with pytest.warns(UserWarning, match="orientation .* is not understood"):
        levels(ome_zarr(VOLUME, map(form, ["proximal-to-distal"])))


def test_chunks_that_zarr_would_not_find():
    path = Path(ome_zarr(VOLUME, version="0.2"), "0", ".zarray")
    described = json.loads(path.read_text())
    del described["dimension_separator"]
    path.write_text(json.dumps(described))
    assert np.array_equal(levels("a.zarr"), VOLUME)
    assert np.array_equal(levels("a.zarr/0"), VOLUME)
    for version in (2, 3):
        zarr.create_array(f"{version}.zarr", shape=(5, 5, 5), dtype="u2", zarr_format=version)
        with pytest.warns(UserWarning, match="none of its chunks"):
            levels(f"{version}.zarr")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("channels", [2, 3, 4])
def test_channels_appended_slice_by_slice(channels):
    stack = np.tile(STACK, 2)[..., :channels]
    for plane in stack:
        tifffile.imwrite("a.tif", np.moveaxis(plane, -1, 0), append=True, metadata={"axes": "CYX"})
    assert np.array_equal(levels("a.tif"), stack)


def test_appended_arrays_that_say_nothing_are_warned_of():
    for pair in VOLUME.reshape(3, 2, 20, 24):
        tifffile.imwrite("a.tif", pair, append=True)
    with pytest.warns(UserWarning, match="3 arrays are joined"):
        assert np.array_equal(levels("a.tif"), VOLUME)


def test_a_description_in_a_companion():
    volume = read_volume(write_companion(STACK), preserve_range=True)
    assert np.array_equal(volume.values, STACK)
    assert volume.spacing == (2, 0.5, 0.5)
    Path("a.companion.ome").unlink()
    with pytest.raises(InputError, match=r"a\.companion\.ome, which is not beside it"):
        read_volume("a.ome.tif")


def test_a_file_for_each_plane():
    names = write_set(STACK, "c{c}_z{z}.ome.tif")
    for path in (names[0], names[-1], "."):
        assert np.array_equal(levels(path), STACK)
    with pytest.warns(UserWarning, match="read by itself"):
        assert np.array_equal(read_image(names[-1], preserve_range=True), STACK[-1, ..., 1])
    Path(names[3]).unlink()
    with pytest.raises(InputError, match="are missing"):
        read_volume(names[0])


@pytest.mark.parametrize("first", [False, True])
def test_a_thumbnail_is_no_second_image(first):
    def write(**thumbnail):
        parts = [(VOLUME, SIZES), (np.ones((8, 8), np.uint8), thumbnail)]
        with tifffile.TiffWriter("a.ome.tif") as file:
            for array, metadata in reversed(parts) if first else parts:
                file.write(array, metadata=dict(metadata))
        return "a.ome.tif"

    assert read_volume(write(Name="thumbnail")).spacing == (2, 0.5, 0.5)
    with pytest.warns(UserWarning, match="8 by 8 pixels is taken for a preview"):
        assert np.array_equal(levels(write()), VOLUME)


def test_the_positions_of_the_slices():
    def write(heights):
        planes = {"PositionZ": heights, "PositionZUnit": ["µm"] * 6}
        tifffile.imwrite("a.ome.tif", VOLUME, metadata=SIZES | {"Plane": planes})
        return "a.ome.tif"

    downward = read_volume(write([10, 8, 6, 4, 2, 0]))
    assert (downward.spacing, *downward.affine[2]) == ((2, 0.5, 0.5), 0, 0, -2, 10)
    assert read_volume(write([7] * 6)).affine[2].tolist() == [0, 0, 2, 7]
    with pytest.warns(UserWarning, match="lie 2 to 6 apart"):
        read_volume(write([0, 2, 4, 6, 8, 14]))


@pytest.mark.parametrize("thin", [0, 1, 2])
@pytest.mark.parametrize("flipped", [0, 1])
def test_one_slice_is_a_plane_across_any_axis(thin, flipped):
    steps = np.insert([1.0, 1.0], thin, 5)
    image = nibabel.Nifti1Image(np.expand_dims(VOLUME[0].T, thin), np.diag([*steps, 1]))
    turn = [[0, -1 if flipped else 1], [1, 1], [2, 1]]
    image.as_reoriented(turn).to_filename("a.nii")
    assert np.array_equal(read_image("a.nii"), VOLUME[0])


@pytest.mark.parametrize(("tag", "unit"), [("centimeter", "cm"), ("inch", "in"), ("none", "")])
def test_the_unit_of_a_hyperstack_in_its_baseline_tag(tag, unit):
    options = {"resolution": (2, 2), "resolutionunit": tag, "imagej": True}
    tifffile.imwrite("a.tif", VOLUME, metadata={"axes": "ZYX", "spacing": 2}, **options)
    assert read_volume("a.tif")[1:3] == ((2, 0.5, 0.5), unit)


def test_a_full_temporary_folder_is_not_blamed_on_the_file(monkeypatch):
    class Full(io.BytesIO):
        def write(self, _):
            raise OSError(errno.ENOSPC, "No space left on device")

    nibabel.Nifti1Image(VOLUME, np.eye(4)).to_filename("a.nii.gz")
    monkeypatch.setattr("rdialg.imagefiles.stored._UNPACKED_IN_MEMORY", 0)
    monkeypatch.setattr("tempfile.TemporaryFile", Full)
    with pytest.raises(TooLargeError, match=r"^cannot unpack a.nii.gz: the temporary.*No space"):
        read_volume("a.nii.gz")
