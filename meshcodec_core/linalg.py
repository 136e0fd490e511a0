"""Large products and factorisations, on scipy's BLAS and LAPACK.

Blender's numpy may be built without BLAS, which makes a large `a @ b` dozens of times slower, while
scipy's wheel always brings OpenBLAS. scipy is imported on first use: it takes longer than numpy.
"""

from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from .arrays import Floats
from .errors import MeshCodecError


def _scipy() -> ModuleType:
    try:
        import scipy.linalg
    except (ImportError, ValueError) as error:  # ValueError: built for another numpy
        raise MeshCodecError(
            f"scipy cannot be imported ({error}). In Blender, another extension may have installed "
            "a scipy that does not suit Blender's numpy: disable it and restart."
        ) from error
    return scipy.linalg


@cache
def _routine(name: str, *types: np.dtype[Any]) -> Callable[..., Any]:
    """From BLAS or LAPACK. Looking one up takes longer than a small product."""
    find = _scipy().get_lapack_funcs if name == "potrf" else _scipy().get_blas_funcs
    return find(name, dtype=np.result_type(np.float32, *types))


def matmul(a: Floats, b: Floats) -> Floats:
    """a @ b for matrices, without copying either if it is a transposed view."""
    if a.size == 0 or b.size == 0:
        return np.zeros((a.shape[0], b.shape[1]), np.result_type(a, b))
    gemm = _routine("gemm", a.dtype, b.dtype)
    # BLAS is column-major, so it computes the transpose: bᵀ aᵀ.
    left, flip_left = (b, True) if b.flags.f_contiguous else (b.T, False)
    right, flip_right = (a, True) if a.flags.f_contiguous else (a.T, False)
    return gemm(1.0, left, right, trans_a=flip_left, trans_b=flip_right).T


def gram(rows: Floats) -> Floats:
    """rows @ rows.T, in half the time."""
    syrk = _routine("syrk", rows.dtype)
    upper = syrk(1.0, rows) if rows.flags.f_contiguous else syrk(1.0, rows.T, trans=1)
    return upper + np.triu(upper, 1).T


def eigh(symmetric: Floats) -> tuple[Floats, Floats]:
    """Ascending eigenvalues, and eigenvectors as columns. Signs and repeated eigenvalues vary by machine."""
    driver = "evd" if len(symmetric) > 1 else "ev"  # scipy 1.11 gives evd too little workspace for 1 × 1
    return _scipy().eigh(symmetric, driver=driver, check_finite=False)


def principal_axes(data: Floats, precise: bool = False) -> tuple[Floats, Floats]:
    """Descending singular values (k,) and left singular vectors (k, rows) of `data` (rows, columns).

    Works on the smaller Gram matrix, and leaves out directions that are lost in its rounding: those below
    3e-8 of the first. `precise` keeps them, at several times the cost. For encoders only: the result varies by machine.
    """
    if precise:
        vectors, singular, _ = _scipy().svd(data, full_matrices=False, check_finite=False)
        return singular[singular > 0], np.ascontiguousarray(vectors[:, singular > 0].T)
    wide = data.shape[0] <= data.shape[1]
    energy, vectors = eigh(gram(data if wide else data.T))
    kept = np.flatnonzero(energy > 4 * np.finfo(data.dtype).eps * max(energy[-1], 0))[::-1]
    singular, vectors = np.sqrt(energy[kept]), np.ascontiguousarray(vectors[:, kept].T)
    return singular, vectors if wide else matmul(vectors, data.T) / singular[:, None]


def cholesky(positive: Floats) -> Floats:
    """The lower triangle L with L Lᵀ = `positive`."""
    lower, failed = _routine("potrf", positive.dtype)(positive, lower=True)
    if failed:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    return lower


def solve_lower(lower: Floats, right: Floats) -> Floats:
    """L⁻¹ `right`."""
    return _scipy().solve_triangular(lower, right, lower=True, check_finite=False)


def orthonormal_rows(rows: Floats) -> tuple[Floats, Floats]:
    """Gram-Schmidt on no more rows than columns. Also returns the length of what each row adds to those before it."""
    if not len(rows):
        return rows, np.zeros(0)
    q, r = _scipy().qr(rows.T, mode="economic", check_finite=False)
    return np.ascontiguousarray((q * np.copysign(1, r.diagonal())).T), np.abs(r.diagonal())
