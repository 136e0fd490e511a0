import numpy as np
import pytest
import scipy.linalg

import meshcodec_core as mc
from meshcodec_core import linalg
from meshcodec_core.codecs.gft import Options, analysis, codec, fourier, segmentation
from meshcodec_core.codecs.gft.layout import SegmentLayout
from meshcodec_core.codecs.gft.timeline import Timeline, times_of
from tests.codecs.sizes import limbs, size_at
from tests.geometry.surfaces import lattice, mesh_of, ripple

REST, QUADS = lattice(16, 16)
RIM = np.arange(200)
GRAPHS = {
    "grid": mesh_of(REST, QUADS),
    "torus": mesh_of(*lattice(12, 12, closed=True)),
    "equal pieces": mesh_of(range(240), np.arange(240).reshape(-1, 3)),
    "pole": mesh_of(range(201), np.c_[RIM, np.roll(RIM, 1), 0 * RIM + 200]),
    "points": mesh_of(range(100), []),
}


def another_eigensolver(matrix):
    """Another algorithm on shuffled rows: as right, with other signs and other vectors for repeated eigenvalues."""
    order = np.random.default_rng(0).permutation(len(matrix))
    values, vectors = scipy.linalg.eigh(matrix[np.ix_(order, order)], driver="ev")
    return values, vectors[np.argsort(order)]


@pytest.mark.parametrize("graph", GRAPHS)
def test_the_basis_does_not_depend_on_the_eigensolver(graph, monkeypatch):
    mesh = GRAPHS[graph]
    convention, basis = fourier.choose_basis(mesh.edges, mesh.count)
    assert np.allclose(basis.T @ basis, np.eye(mesh.count))
    spectrum = basis.T @ fourier.laplacian(mesh.edges, mesh.count) @ basis
    assert np.allclose(spectrum, np.diag(np.sort(spectrum.diagonal())), atol=2e-3)

    monkeypatch.setattr(linalg, "eigh", another_eigensolver)
    for count in (2, mesh.count):
        found = fourier.find_basis(mesh.edges, mesh.count, convention.first(count))
        assert np.abs(found - basis[:, : found.shape[1]]).max() < 1e-9


def test_a_timeline_is_orthonormal_and_puts_a_constant_in_one_coefficient():
    timeline = Timeline(np.r_[0:7, 20:23, 40], 1, cosines=True)
    matrix = timeline.forward(np.eye(11))
    assert np.allclose(timeline.inverse(matrix), np.eye(11))
    assert np.allclose(matrix.sum(0), np.sqrt(11) * np.eye(11)[0])


@pytest.mark.parametrize("cosines", [True, False])
@pytest.mark.parametrize(
    ("jumps", "shown"), [([], [1, 1, 1, 4, 4, 4, 7, 7, 7, 20]), ([1], [0, 1, 1, 4, 4, 4, 7, 7, 7, 20])]
)
def test_a_frame_that_is_not_sent_repeats_the_nearest_on_its_side_of_a_jump(cosines, jumps, shown):
    frames = np.r_[0:9, 20]
    timeline = Timeline(times_of(frames, np.array(jumps)), 3, cosines)
    assert np.allclose(timeline.inverse(timeline.forward(frames[None, timeline.sent] * 1.0)), shown)


def test_the_papers_form_has_nothing_across_frames():
    positions, mesh = limbs()
    shuffled = positions[np.random.default_rng(0).permutation(len(positions))]
    parts = analysis.partition(positions, options := Options(temporal="none"))
    spectra = (analysis.transform(frames, mesh, parts, options) for frames in (positions, shuffled))
    for ordered, mixed in zip(*spectra, strict=True):
        assert np.allclose(np.sort(ordered.coefficients), np.sort(mixed.coefficients))


@pytest.mark.parametrize(("temporal", "most"), [("dct", 5550), ("none", 18_300)])
def test_the_size_of_a_character(temporal, most):
    assert size_at("gft", *limbs(), temporal=temporal) <= most


def test_k_means_finds_groups_that_halving_cuts_through():
    rows = np.repeat([0.0, 10], [10, 15])[:, None] + np.random.default_rng(0).normal(0, 0.1, (25, 2))
    assert sorted(np.bincount(segmentation.k_means(rows, 2))) == [10, 15]


def test_segments_keep_only_the_vectors_that_they_need():
    positions, mesh = limbs()
    sections = codec._Sections.of(codec.analyse(positions, mesh, Options())(0.01).payload)
    kept = [len(each.ties) for each in SegmentLayout.from_bytes(sections.layout, mesh, len(positions), 2).conventions]
    assert 0 < sum(kept) < mesh.count / 3


def test_every_longer_prefix_is_nearer():
    positions, mesh = limbs()
    payload = codec.analyse(positions, mesh, Options())(1e-3).payload
    errors = [np.std(codec.decode(payload[: len(payload) >> n], mesh, 48, 2) - positions) for n in range(4)]
    assert (np.diff(np.log2(errors)) > 1).all()
    assert errors[-1] < 0.02


def test_frames_far_apart_share_a_cluster_if_they_move_alike():
    angle = np.repeat([0.05, 0.6, 0.05], 60).cumsum()
    path = 0.01 * np.stack([np.cos(angle), np.sin(angle), 0 * angle], 1).cumsum(0)
    clusters = analysis.partition(REST + path[:, None], Options(frame_clusters=2)).clusters
    assert clusters[20] == clusters[160] != clusters[90]


def test_alpha_weighs_place_against_motion():
    rest, time = lattice(32, 4)[0] * [1, 0.1, 1], np.arange(20)[:, None]
    circling = np.arange(len(rest)) % 2 == 1
    positions = rest + 0.02 * np.stack([np.sin(time * circling), np.cos(time * circling), time * ~circling], 2)
    for alpha, expected in [(0.1, circling), (1, rest[:, 0] >= 0)]:
        (labels,) = analysis.partition(positions, Options(segments=2, alpha=alpha)).maps
        assert np.array_equal(labels == labels[-1], expected)


def test_no_segment_outgrows_the_eigensolver():
    (labels,) = analysis.partition(ripple(lattice(50, 50)[0], 2), Options(segments=1)).maps
    assert np.bincount(labels).max() <= fourier.LARGEST_SEGMENT


def test_regions_are_the_encoders_segments():
    positions, options = ripple(REST, 70), Options(segments=7, frame_clusters=2)
    parts = analysis.partition(positions, options)
    payload = codec.analyse(positions, GRAPHS["grid"], options)(0.01).payload
    assert parts.maps.shape == (2, 256)
    assert np.array_equal(codec.regions(payload, GRAPHS["grid"], 70, 2), parts.maps[parts.clusters])


def test_slower_segments_send_fewer_frames():
    rest, quads = lattice(32, 8)
    band = np.arange(len(rest)) // 64
    positions = (
        rest * [1, 0.1, 1]
        + np.array([0.02, 0.02, 0.005, 0.0005])[band, None] * np.sin(0.3 * np.arange(24))[:, None, None]
    )
    mesh = mesh_of(rest, quads)
    payload = codec.analyse(positions, mesh, Options(segments=4, alpha=1, k1=2, k2=4))(1e-7).payload
    moves = np.abs(np.diff(codec.decode(payload, mesh, 24, 2)[:, [32, 160, 224], 0], axis=0)) > 1e-12
    assert (1 + moves.sum(0)).tolist() == [24, 12, 6]


def test_a_bound_holds_although_frames_are_left_out():
    animation = mc.Animation(ripple(REST, 24) * np.linspace(0.05, 1, 256)[:, None], QUADS)
    data = mc.encode(animation, "gft", max_error=1e-3, segments=4, k1=2, k2=4)
    assert mc.compare(animation, mc.decode(data)).max_error <= 1e-3


def test_one_basis_leaves_only_each_segments_centre():
    positions, mesh = ripple(REST, 8), GRAPHS["grid"]
    payload = codec.analyse(positions, mesh, Options(bases=1))(1e-6).payload
    assert np.allclose(codec.decode(payload, mesh, 8, 2), positions.mean(1, keepdims=True), atol=1e-4)


def test_bases_that_were_not_kept_are_found_again(monkeypatch):
    monkeypatch.setattr(analysis, "_KEPT_BASIS_BYTES", 0)
    trial = codec.analyse(ripple(REST, 8), GRAPHS["grid"], Options(segments=3))(1e-3)
    assert np.allclose(trial.positions(), codec.decode(trial.payload, GRAPHS["grid"], 8, 2), rtol=0, atol=1e-12)


@pytest.mark.filterwarnings("ignore:the data is damaged or cut off")
def test_cow_at_half_a_percent_and_its_prefixes(sequence):
    cow = sequence("cow")
    data = mc.encode(cow, "gft", kg_error=0.5)
    assert mc.info(data).objects[0].rate <= 2.55
    prefixes = (mc.decode(data[: len(data) * share // 100], partial=True) for share in (30, 50, 75, 100))
    assert (np.diff([mc.compare(cow, prefix).kg_error for prefix in prefixes]) < 0).all()
    assert mc.compare(cow, mc.decode(mc.trim(data, rate=0.56))).kg_error < 1.8
