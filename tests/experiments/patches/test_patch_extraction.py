import threading

import cv2
import numpy as np
import pytest

from rdialg.experiments import threads
from rdialg.experiments.patches import baselines
from rdialg.experiments.patches.extraction import (
    JITTER,
    cut,
    detect_frames,
    draw_jitter,
    extract_strips,
    lie_inside,
)
from rdialg.experiments.patches.methods import METHODS

ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False)
CIRCLE = np.array([np.cos(ANGLES), np.sin(ANGLES), np.ones(48)])


def overlap(first, second):
    a, b = (np.float32((frame @ CIRCLE)[:2].T * 100).copy() for frame in (first, second))
    shared = cv2.intersectConvexConvex(a, b)[0]
    return shared / (cv2.contourArea(a) + cv2.contourArea(b) - shared)


@pytest.mark.parametrize(("condition", "median"), [("easy", 0.85), ("hard", 0.72), ("tough", 0.61)])
def test_jitter_has_the_documented_overlap(condition, median):
    maps = draw_jitter(JITTER[condition], 2000, np.random.default_rng(0))
    assert np.median([overlap(np.eye(3), m) for m in maps]) == pytest.approx(median, abs=0.01)


def test_the_rotated_condition_covers_the_circle_evenly():
    maps = draw_jitter(JITTER["rotated"], 8000, np.random.default_rng(0))
    counts, _ = np.histogram(np.arctan2(maps[:, 1, 0], maps[:, 0, 0]), 8, (-np.pi, np.pi))
    assert counts.min() > 900


def test_regions_overlap_by_at_most_half(sequence):
    frames = detect_frames(sequence[0][0], np.random.default_rng(0))
    assert 0.3 < max(overlap(a, b) for n, a in enumerate(frames) for b in frames[:n]) < 0.505


def test_a_frame_of_natural_size_is_a_crop(sequence):
    image = sequence[0][0]
    frame = np.array([[[32.0, 0, 100], [0, 32, 50], [0, 0, 1]]])
    np.testing.assert_array_equal(cut(image, frame)[0], image[18:83, 68:133])
    np.testing.assert_array_equal(cut(image, -3 * frame)[0], image[18:83, 68:133])
    assert lie_inside(-frame, (83, 133))[0]
    assert not lie_inside(frame, (82, 133))[0]
    assert not lie_inside(frame, (83, 132))[0]


def test_a_large_region_is_not_aliased():
    stripes = np.tile(np.uint8([0, 255]), (400, 200))
    assert cut(stripes, np.array([[[128.0, 0, 200], [0, 128, 200], [0, 0, 1]]])).min() > 120


def test_one_index_is_one_scene_patch(strips):
    count = len(strips["ref"])
    likeness = np.corrcoef(strips["ref"].reshape(count, -1), strips["e1"].reshape(count, -1))
    assert np.mean(likeness[:count, count:].argmax(axis=1) == np.arange(count)) > 0.85


def test_a_blank_image_has_no_patches():
    images = [np.zeros((99, 99), np.uint8)] * 2
    assert len(extract_strips(images, [np.eye(3)], np.random.default_rng(0))["ref"]) == 0


def test_the_orientation_of_a_ramp_is_its_direction():
    y, x = np.mgrid[-32:33, -32:33]
    degrees = np.array([20, 100, 230, 340])
    ramps = [128 + 2 * (x * np.cos(a) + y * np.sin(a)) for a in np.radians(degrees)]
    found = baselines.dominant_angles(np.array(ramps), blur=3, window=16)
    np.testing.assert_allclose(found, degrees, atol=2)


def test_oriented_sift_follows_a_quarter_turn(strips):
    patches = strips["ref"][:40]
    turned = np.rot90(patches, 1, (1, 2)).copy()
    moved = {
        describe: np.median(np.linalg.norm(1.0 * describe(patches) - describe(turned), axis=1))
        for describe in (baselines.sift, baselines.oriented_sift)
    }
    assert moved[baselines.oriented_sift] < 20 < 200 < moved[baselines.sift]


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_each_method_tells_matches_and_takes_a_blank_patch(strips, method):
    reference, target = method.features(strips["ref"][:40]), method.features(strips["e1"][:40])
    assert method.exported(reference).shape == (40, method.numbers)
    closer = method.distance(reference, target) < method.distance(reference, target[::-1])
    assert closer.mean() > 0.85
    assert np.isfinite(method.exported(method.features(np.zeros((1, 65, 65), np.uint8)))).all()


def test_a_failing_task_ends_the_cutting_beside_it(sequence, monkeypatch):
    def work(task):
        if task == "fail":
            started.wait(60)
            raise KeyboardInterrupt
        started.set()
        for _ in range(20):
            extract_strips(*sequence, np.random.default_rng(0))
        finished.set()

    started, finished = threading.Event(), threading.Event()
    monkeypatch.setattr(threads, "core_count", lambda: 2)
    with pytest.raises(KeyboardInterrupt):
        threads.run_tasks(work, ["fail", "cut"], "", jobs=2)
    assert not finished.is_set()
