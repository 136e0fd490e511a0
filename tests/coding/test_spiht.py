import numpy as np
import pytest

from meshcodec_core.coding import spiht


def decaying(shape, scale=3000):
    i, j = np.indices(shape)
    return np.random.default_rng(shape).laplace(0, scale / (1 + i) / (1 + j)).astype(np.int64)


def coded(blocks):
    shapes, planes = [block.shape for block in blocks], max(int(np.abs(b).max()) for b in blocks).bit_length()
    return spiht.encode(blocks, shapes, planes), shapes, planes


@pytest.mark.parametrize("scale", [3, 3000, 2.0**44])
def test_a_whole_stream_is_lossless_for_any_shape(scale):
    blocks = [decaying(shape, scale) for shape in [(1, 1), (1, 2), (2, 2), (3, 1), (1, 37), (5, 9), (130, 150)]]
    for block, result in zip(blocks, spiht.decode(*coded(blocks)), strict=True):
        assert np.array_equal(result, block + np.sign(block) / 2)


def test_the_bits_of_a_small_block():
    # Plane 2: the root is significant and positive; its set is not. Plane 1: the set is, of the children the
    # last is, negative; refine the root. Plane 0: the second child is, positive; refine the root and the last.
    assert coded([np.array([[5, 0], [1, -2]])])[0] == bytes([0b100_10011, 0b0_010_10_00])


def test_every_prefix_decodes_to_intervals_that_hold_the_truth():
    block = decaying((12, 10), 300)
    data, shapes, planes = coded([block])
    errors = []
    for length in range(len(data) + 1):
        (result,) = spiht.decode(data[:length], shapes, planes)
        known = result != 0
        assert (np.abs(result - block)[known] <= np.abs(result[known]) / 3).all()
        errors.append(np.linalg.norm(result - block))
    assert (np.diff(errors[::12]) < 0).all()


def test_a_tree_of_zeros_costs_a_bit_a_plane():
    block = np.zeros((256, 256), np.int64)
    block[0, 0] = 1 << 19
    assert len(coded([block])[0]) == 6  # 20 bits for the tree, and 21 for the root
