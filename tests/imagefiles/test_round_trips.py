"""An array saved in a library's default way reads back equal, or is refused with the cause.

A reading that differs passes only with a warning. Saying the axes then gives the array back, but
for the booleans that tifffile stores inverted.
"""

import warnings
from itertools import permutations, product

import nibabel
import numpy as np
import pytest
import tifffile
import zarr

from rdialg import InputError, read_image, read_volume

LENGTHS = (1, 2, 3, 4, 5)
TYPES = ("?", "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8", ">u2", ">f4", "c8")


def tiff(**options):
    return lambda name, array: tifffile.imwrite(name, array, **options)


def appended(name, array):
    for index, part in enumerate(array if array.ndim > 2 else [array]):
        tifffile.imwrite(name, part, append=bool(index))


def nifti(kind):
    return lambda name, array: kind(array.T, np.eye(4), dtype=array.dtype).to_filename(name)


def zipped(name, array):
    with zarr.storage.ZipStore(name, mode="w") as store:
        zarr.create_array(store, data=array)


WAYS = {
    "plain.tif": tiff(),
    "bare.tif": tiff(metadata=None),
    "packed.tif": tiff(compression="zlib", bigtiff=True),
    "imagej.tif": tiff(imagej=True),
    "a.ome.tif": tiff(),
    "appended.tif": appended,
    "a.npy": np.save,
    "a.nii": nifti(nibabel.Nifti1Image),
    "a.nii.gz": nifti(nibabel.Nifti2Image),
    "a.img": nifti(nibabel.Nifti1Pair),
    "a.mgz": lambda name, array: nibabel.MGHImage(array.T, np.eye(4)).to_filename(name),
    "a.zarr": lambda name, array: zarr.create_array(name, data=array, overwrite=True),
    "b.zarr": lambda name, array: zarr.create_array(
        name, data=array, overwrite=True, zarr_format=2
    ),
    "a.zip": zipped,
}


def random_array(rng, shape, dtype):
    dtype = np.dtype(dtype)
    if dtype.kind in "ui":
        limits = np.iinfo(dtype)
        return rng.integers(max(limits.min, -(2**50)), min(limits.max, 2**50), shape).astype(dtype)
    return rng.random(shape) < 0.5 if dtype.kind == "b" else rng.normal(size=shape).astype(dtype)


def saved(write, name, array):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            write(name, array)
        except Exception:  # the library does not offer this type or shape
            return False
    return True


def outcome(read, name, expected, **options):
    """Return "equal", "refused" or "warned"; fail on anything else."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = read(name, preserve_range=True, **options)
        except InputError as error:
            assert "damaged" not in str(error), (expected.shape, expected.dtype, error)
            return "refused"
    values = getattr(found, "values", found)
    if np.array_equal(np.squeeze(values), np.squeeze(expected)):
        return "equal"
    doubts = [w for w in caught if w.category is UserWarning and "spacing" not in str(w.message)]
    assert doubts, (expected.shape, expected.dtype, values.shape, options)
    return "warned"


@pytest.mark.parametrize("name", WAYS)
def test_an_array_saved_without_a_word(name):
    rng = np.random.default_rng(list(name.encode()))
    shapes = [*product(LENGTHS, repeat=2), *product(LENGTHS, repeat=3)]
    outcomes = []
    for shape in shapes:
        array = random_array(rng, shape, rng.choice(TYPES))
        if not saved(WAYS[name], name, array):
            continue
        read = read_image if len(shape) == 2 else read_volume
        outcomes.append(outcome(read, name, array))
        if outcomes[-1] != "equal" and min(shape) > 1 and array.dtype.kind != "c":
            said = outcome(read, name, array, axes="zyx"[-len(shape) :])
            assert said == ("warned" if array.dtype == bool else "equal"), (shape, array.dtype)
    assert "equal" in outcomes


@pytest.mark.parametrize("options", [{}, {"ome": True}, {"imagej": True}])
def test_an_array_saved_with_its_axes(options):
    rng = np.random.default_rng(0)
    orders = [*permutations("ZYX"), *permutations("CYX"), *permutations("ZCYX")]
    if options:  # these formats keep their planes in YX
        orders = [order for order in orders if order[-2:] == ("Y", "X")] * 9
    outcomes = []
    for order in orders * 4:
        array = random_array(rng, rng.choice(LENGTHS[1:], len(order)), rng.choice(TYPES[1:-1]))
        if saved(tiff(metadata={"axes": "".join(order)}, **options), "a.tif", array):
            expected = array.transpose([order.index(axis) for axis in "ZYXC" if axis in order])
            read = read_volume if "Z" in order else read_image
            outcomes.append(outcome(read, "a.tif", expected, color="C" in order))
    assert set(outcomes) == {"equal"}
