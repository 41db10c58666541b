"""Counting from eigenvalues. These see at most one path fewer than a covariance has rows."""

import math

import numpy as np

from ...model.arrays import Array

TRACY_WIDOM_SCALES = 2
"""Noise passes the Marchenko-Pastur edge by this many scales in about 0.01% of frames."""


def mdl(eigenvalues: Array, snapshots: float, shrink: bool = False) -> int:
    """Minimum description length, from eigenvalues indexed [subarray, largest first].

    The count k minimises N sum(log(mean / l)) + k (2 n - k) log(N) / 2 over the n - k least eigenvalues l
    (Wax and Kailath, "Detection of signals by information theoretic criteria"). With `shrink`, those are
    first shrunk linearly towards their mean, which keeps the count usable with about as few snapshots as
    elements.
    """
    groups, size = eigenvalues.shape
    lengths = []
    for count in range(min(size, int(snapshots))):
        noise = eigenvalues[:, count:]
        mean = noise.mean(1, keepdims=True)
        parameters = count * (2 * size - count)
        if shrink:
            squares = (noise**2).sum(1, keepdims=True)
            sampling = (squares + noise.sum(1, keepdims=True) ** 2) / (snapshots + 1)
            weight = sampling / np.maximum(((noise - mean) ** 2).sum(1, keepdims=True), sampling)
            noise = noise + weight * (mean - noise)
            parameters = count * (count + 1)
        lengths.append(snapshots * np.log(mean / noise).sum() + groups * parameters * np.log(snapshots) / 2)
    return int(np.argmin(lengths))


def signal_rank(eigenvalues: Array, snapshots: float, least_ratio: float = 1.0) -> int:
    """How many of eigenvalues[subarray, largest first] stand clear of the largest that noise would give.

    For n rows and N snapshots of unit noise, that is near (sqrt(n) + sqrt(N))^2 / N, with a Tracy-Widom
    spread. An eigenvalue must also be `least_ratio` times the mean of the smaller ones.
    """
    pooled = [sum(values) / len(values) for values in eigenvalues.T.tolist()]
    most, total = min(len(pooled), int(snapshots)) - 1, sum(pooled)
    for rank, value in enumerate(pooled[:most]):
        size, freedom = len(pooled) - rank, snapshots - rank
        edge = math.sqrt(size) + math.sqrt(freedom)
        limit = edge**2 + TRACY_WIDOM_SCALES * edge * (size**-0.5 + freedom**-0.5) ** (1 / 3)
        if value < max(total / size * limit / freedom, least_ratio * (total - value) / (size - 1)):
            return rank
        total -= value
    return most
