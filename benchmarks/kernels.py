"""The kernels beside NumPy and SciPy on MKL, on one thread, at the sizes that a fit uses."""

from __future__ import annotations

import os

os.environ["MKL_NUM_THREADS"] = "1"

from collections.abc import Callable

import numpy as np
from scipy.linalg import cholesky, cholesky_banded
from scipy.linalg.lapack import dtbtrs

from peer import Workloads

CASES = [
    ("product 256 128 6", "a block of rows onto the components"),
    ("product 256 20 128", "decoding a block"),
    ("product 18 20 1250", "a decoder's Jacobians along a path"),
    ("product 60 60 60", "the affine search"),
    ("product 1000 1000 1000", "for comparison"),
    ("gram 512 128", "the channels' covariance"),
    ("gram 128 104", "the border of a latent fit"),
    ("gram 128 64", "the border of a direct fit"),
    ("gram 60 60", "the affine search"),
    ("cholesky 100", "the normal equations"),
    ("cholesky 600", "for comparison"),
    ("sweep 1250", "the block-tridiagonal sweep"),
]


def banded_sweep(nodes: int, random: np.random.Generator) -> Callable[[], object]:
    """The same elimination through LAPACK: a banded factor, a solve for 61 columns, and their Gram matrix."""
    band, border = random.normal(size=(6, 3 * nodes)), np.asfortranarray(random.normal(size=(3 * nodes, 61)))
    band[0] = 20

    def work() -> object:
        white = dtbtrs(cholesky_banded(band, lower=True, check_finite=False), border, uplo="L")[0]
        return white.T @ white

    return work


def peer_work(request: str) -> Callable[[], object]:
    name, *words = request.split()
    sizes, random = [int(word) for word in words], np.random.default_rng(0)
    if name == "sweep":
        return banded_sweep(sizes[0], random)
    if name == "cholesky":
        square = np.cov(random.normal(size=(sizes[0], 2 * sizes[0])))
        return lambda: cholesky(square, check_finite=False)
    left = random.normal(size=sizes[:2])
    if name == "gram":
        return lambda: left.T @ left
    right = random.normal(size=sizes[1:])
    return lambda: left @ right


if __name__ == "__main__":
    workloads = Workloads()
    print("| kernel | use | ours, µs | MKL, µs | speed over MKL's |\n|---|---|---|---|---|")
    for request, use in CASES:
        ours, theirs = workloads.beside(request, peer_work(request))
        print(f"| {request} | {use} | {1e6 * ours:.1f} | {1e6 * theirs:.1f} | {theirs / ours:.2f} |", flush=True)
