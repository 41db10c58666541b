"""Counting from eigenvalues. These see at most one path fewer than a covariance has rows."""

import numpy as np

from ..model.arrays import Array


def mdl(eigenvalues: Array, snapshots: int, shrink: bool = False) -> int:
    """Minimum description length, from eigenvalues indexed [subarray, largest first].

    With `shrink`, the supposed noise eigenvalues are first shrunk linearly towards their mean,
    which keeps the count usable with about as few snapshots as elements.
    """
    groups, size = eigenvalues.shape
    lengths = []
    for count in range(min(size, snapshots)):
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


def signal_rank(eigenvalues: Array, snapshots: int) -> int:
    """How many eigenvalues stand clear of the largest that noise would give."""
    pooled = eigenvalues.mean(0)
    for rank in range(min(len(pooled), snapshots) - 1):
        size, freedom = len(pooled) - rank, snapshots - rank
        edge = np.sqrt(size) + np.sqrt(freedom)
        # Two Tracy-Widom scales above the Marchenko-Pastur edge.
        limit = edge**2 + 2 * edge * (size**-0.5 + freedom**-0.5) ** (1 / 3)
        if pooled[rank] < pooled[rank:].mean() * limit / freedom:
            return rank
    return min(len(pooled), snapshots) - 1
