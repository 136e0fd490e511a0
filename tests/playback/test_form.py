"""The compact form, played here as its docstrings say."""

import dataclasses
import pickle

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import meshcodec_core as mc
from meshcodec_core.animation import Rigid
from meshcodec_core.animation.source import carried, reader_of
from meshcodec_core.playback import cutting
from meshcodec_core.playback.form import compact_form

SIDE = 16


def ripples(frames, waves=4):
    """A sheet with waves of many directions and speeds."""
    rng, grid = np.random.default_rng(0), np.indices((SIDE, SIDE)).reshape(2, -1).T / SIDE
    positions = np.tile(np.pad(grid, ((0, 0), (0, 1))), (frames, 1, 1))
    for _ in range(waves):
        phase = grid @ rng.normal(0, 9, 2) + rng.uniform(0.05, 0.6) * np.arange(frames)[:, None]
        positions += np.sin(phase)[..., None] * rng.normal(0, 0.02, 3)
    corner = np.arange(SIDE * SIDE).reshape(SIDE, SIDE)[:-1, :-1].ravel()
    return mc.Animation(positions, corner[:, None] + [0, SIDE, SIDE + 1, 1])


def played(motion, frames):
    result = np.tile(motion.shape, (frames, 1, 1))
    if motion.free:
        result[:, motion.rows >= 0] = np.concatenate([clip.played() for clip in motion.free])
    if motion.carriers:
        matrices = np.concatenate([clip.played() for clip in motion.carriers]).reshape(frames, -1, 4, 3).swapaxes(2, 3)
        own = motion.tracks >= 0
        result[:, own] = carried(motion.shape[own], matrices, motion.tracks[own])
    return result


def fitted(shot, *target):
    source = mc.FrameSource.of(shot)
    form = pickle.loads(pickle.dumps(compact_form(source, *target)))
    result = played(form.positions, source.frame_count)
    assert np.linalg.norm(result - source.read(0, source.frame_count), axis=2).max() <= form.error <= target[0]
    return form.positions, result


@pytest.mark.parametrize("tolerance", [10, 1e-2, 1e-4, 1e-7, 0])
@pytest.mark.parametrize("place", [0, 5000])
def test_the_tolerance_holds_at_any_size_and_place(tolerance, place):
    shot = ripples(20)
    fitted(shot.replace(positions=shot.positions + place), tolerance)


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (2, 1), (300, 2), (40, 90)])
def test_noise_of_any_shape(shape):
    fitted(mc.Animation(np.random.default_rng(0).normal(size=(*shape, 3))), 0.01)


def test_a_long_shot_is_read_in_clips_of_a_limited_rank():
    source, spans = mc.FrameSource.of(ripples(600, waves=60)), []

    def read(start, stop):
        spans.append(stop - start)
        return source.read(start, stop)

    clips = list(cutting.fit_clips(read, 600, 0.002))
    assert max(spans) <= 256
    assert sum(len(clip.mean) for clip in clips) == 600
    assert all(cutting.MOST_PATHS / 2 < len(clip.paths) <= cutting.MOST_PATHS for clip in clips[:-1])


def test_stray_vertices_are_corrected_and_do_not_raise_the_rank():
    shot = ripples(60)
    (calm,) = fitted(shot, 0.002)[0].free
    shot.positions[np.arange(60), np.arange(60) * 4, 2] += 0.006
    (stray,) = fitted(shot, 0.002)[0].free
    assert len(stray.paths) <= len(calm.paths) <= 10
    assert len(stray.corrections.frames) >= 60


def test_what_never_moves_stays_exactly():
    shot = ripples(10)
    shot.positions[:, :100] = shot.positions[0, :100]
    motion, result = fitted(shot, 0.01, 3)
    assert (result[:, :100] == shot.positions[:, :100]).all()
    assert motion.free[0].elements == SIDE * SIDE - 100


@pytest.mark.parametrize("degrees", [0.05, 2])
def test_the_normal_error_holds_and_is_used_up(degrees):
    shot = ripples(30)
    turn = mc.compare(shot, shot.replace(positions=fitted(shot, 0.02, degrees)[1])).normal_error
    assert 0.7 * degrees < turn <= degrees


@pytest.mark.parametrize("tolerance", [1e-3, 0.3])
def test_rigid_pieces_of_any_size_have_no_weights_of_their_own_and_do_not_wobble(tolerance):
    rng, tracks = np.random.default_rng(0), np.repeat([0, 1, 3, -1], 30)
    shape = rng.normal(size=(120, 3)) * np.repeat([0.01, 1, 20, 1], 30)[:, None] + 3
    turns = Rotation.random(48, 0).as_matrix().reshape(12, 4, 3, 3)
    matrices = np.concatenate([turns, rng.normal(size=(12, 4, 3, 1))], 3)
    positions = carried(shape, matrices, tracks)
    source = mc.FrameSource.of(mc.Animation(positions))
    motion, result = fitted(dataclasses.replace(source, rigid=Rigid(tracks, shape, reader_of(matrices))), tolerance)
    assert (motion.free[0].elements, motion.carriers[0].elements) == (30, 12)
    sides, true_sides = (np.diff(one[:, :30], axis=1) for one in (result, positions))
    assert (np.linalg.norm(sides - true_sides, axis=2) / np.linalg.norm(true_sides, axis=2)).max() < np.radians(1)


def test_attributes_keep_a_share_of_their_range_and_those_that_are_not_finite_are_left_alone():
    shot = ripples(8)
    heat = 1000 * shot.positions[..., 2]
    broken = np.where(heat > 0, np.inf, heat)
    attributes = {name: mc.Attribute(values, type="FLOAT") for name, values in (("heat", heat), ("broken", broken))}
    form = compact_form(mc.FrameSource.of(shot.replace(attributes=attributes)), 0.5)
    assert list(form.attributes) == ["heat"]
    assert 0.0005 < np.abs(played(form.attributes["heat"], 8)[..., 0] - heat).max() / np.ptp(heat) <= 0.001
