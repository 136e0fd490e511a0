"""Small animations for the tests of files, commands and batches."""

import numpy as np

import meshcodec_core as mc


def waving(frames=6, side=5, seed=0, **keywords):
    """A square of quads with a wave running through it."""
    x, y = np.meshgrid(*[np.linspace(0, 1, side)] * 2)
    time = np.arange(frames)[:, None] * 0.3 + seed
    z = 0.2 * np.sin(4 * x.ravel() + time) * np.cos(2 * y.ravel() - 0.5 * time)
    positions = np.stack(np.broadcast_arrays(x.ravel(), y.ravel(), z), axis=-1)
    corner = np.arange(side * side).reshape(side, side)[:-1, :-1].ravel()
    return mc.Animation(positions, np.column_stack([corner, corner + 1, corner + side + 1, corner + side]), **keywords)


def dressed():
    """N-gons, a loose edge, a loose vertex, and the attributes that every mesh format can hold."""
    random = np.random.default_rng(1)
    color = np.column_stack([random.random((9, 3)), np.ones(9)])
    return mc.Animation(
        random.normal(size=(3, 9, 3)),
        [[0, 1, 2], [2, 1, 3, 4], [4, 3, 5, 6, 0]],
        fps=29.97,
        frame_start=-2.5,
        frame_step=0.5,
        name="Tüch 布",
        unit_scale=0.01,
        loose_edges=[[6, 7]],
        smooth=[True, False, True],
        materials=["unused", "100% wool", "", "Material #25"],
        material_indices=[3, 1, 2],
        uv_maps={"UVMap": random.random((12, 2))},
        colors={"Color": mc.ColorAttribute(color)},
    )


def contents(folder):
    """Everything under `folder`, hidden files too."""
    return {str(path.relative_to(folder)): path.is_file() and path.read_bytes() for path in folder.rglob("*")}
