"""Follows one angle, with a Kalman filter for each of several kinds of motion.

This is the interacting multiple model filter of Blom and Bar-Shalom, "The Interacting Multiple Model
Algorithm for Systems with Markovian Switching Coefficients", IEEE Trans. Autom. Control 33(8), 1988.
Each model has the state x = (angle, rate), with F = [[1, t], [0, 1]] and Q = q [[t^3/3, t^2/2], [t^2/2, t]].
Angles are in degrees and time is in frames. Arrays are indexed [model, ...].
"""

import math

import numpy as np

from ..model.response import wrapped_deg

AGILITIES = np.array([0.0005, 0.015, 0.25, 3.0, 0.0])
"""sqrt(q) of each model, in error bars, so that the smoothing suits any SNR and any frame rate.
The first three average over about 60, 12 and 3 frames, and the fourth hardly at all."""
SWERVES_DEG = np.array([0.0, 0.0, 0.0, 0.0, 1.0])
"""The last model's is in degrees: a sharp turn is many error bars wide when the signal is strong."""
FIRST_RATES, FIRST_RATES_DEG = np.array([0.05, 0.5, 2.0, 3.0, 0.0]), np.array([0.0, 0.0, 0.5, 1.0, 5.0])
"""How fast a new source may be moving, in error bars and in degrees per frame."""
FIRST_SHARES = np.array([0.45, 0.3, 0.18, 0.02, 0.05])
SWITCHES = np.array(
    [
        [0.9933, 0.005, 0.001, 0.0002, 0.0005],
        [0.02, 0.974, 0.005, 0.0005, 0.0005],
        [0.02, 0.06, 0.907, 0.01, 0.003],
        [0.02, 0.05, 0.13, 0.79, 0.01],
        [0.02, 0.05, 0.13, 0.1, 0.7],
    ]
)
"""The chance of going from the row's model to the column's in one frame."""
MIXED_FRAMES = 3
LEAST_STD_DEG = 1e-6
"""An error bar of 0, as a held elevation has, must not divide by zero."""
MEMORY = 30
"""Frames over which the size of the error bars, and the scatter, are averaged."""


class Scatter:
    """Compares how much an angle varies from frame to frame with what its error bars say.

    The second difference z[n] - 2 z[n-1] + z[n-2] is free of steady motion and of any lasting error.
    Its variance is (6 - 8 c1 + 2 c2) times that of z, where c is the share that two frames have in common.
    """

    def __init__(self) -> None:
        self._recent: list[tuple[float, float, float]] = []
        self._sum = self._count = 0.0

    def add(self, time: float, angle_deg: float, variance: float, overlap: float) -> None:
        self._recent = [*self._recent[-2:], (time, angle_deg, variance)]
        if len(self._recent) < 3:
            return
        (t0, z0, v0), (t1, z1, v1), (t2, z2, v2) = self._recent
        late = (t1 - t0) / (t2 - t0)
        early = 1 - late
        c01, c12, c02 = (max(0.0, 1 - gap / overlap) for gap in (t1 - t0, t2 - t1, t2 - t0))
        shared = 2 * (early * c01 + late * c12 - early * late * c02) * (v0 * v1 * v2) ** (1 / 3)
        expected = max(v1 + early**2 * v0 + late**2 * v2 - shared, LEAST_STD_DEG**2)
        bend = float(early * wrapped_deg(z0 - z1) + late * wrapped_deg(z2 - z1))
        # One swerve must not pass for noise.
        ratio = min(bend**2 / expected, 9 * max(1.0, self.ratio(0) if self._count else 1))
        self._sum += ratio - self._sum / MEMORY
        self._count += 1 - self._count / MEMORY

    def ratio(self, deviations: float) -> float:
        """The variance seen over that stated, moved by so many of its own standard deviations."""
        if not self._count:
            return math.inf if deviations > 0 else 0.0
        # Neighbouring second differences share their frames, which halves their number.
        return self._sum / self._count * math.exp(deviations * math.sqrt(4 / self._count))


class Motion:
    """One angle and its rate, from the first measurement on."""

    def __init__(self, angle_deg: float, std_deg: float) -> None:
        self._typical = max(std_deg, LEAST_STD_DEG) ** 2
        self._states = np.tile([angle_deg, 0.0], (len(AGILITIES), 1))
        self._covariances = np.zeros((len(AGILITIES), 2, 2))
        self._covariances[:, 0, 0] = self._typical
        self._covariances[:, 1, 1] = FIRST_RATES**2 * self._typical + FIRST_RATES_DEG**2
        self._shares, self._unweighed = FIRST_SHARES, 0
        self._scatter, self._time, self._turned_deg, self._updates = Scatter(), 0.0, 0.0, 1
        self._scatter.add(0.0, angle_deg, self._typical, 1)

    @property
    def angle_deg(self) -> float:
        return float(wrapped_deg(self._shares @ self._states[:, 0]))

    @property
    def rate_deg(self) -> float:
        return float(self._shares @ self._states[:, 1])

    @property
    def likely_std_deg(self) -> float:
        """The error bar of the likeliest model."""
        return math.sqrt(self._covariances[self._shares.argmax(), 0, 0])

    def std_deg(self, may_be_biased: bool = False) -> float:
        """The filter's own error, and that part of the frames' error bars which no averaging removes.

        That part shows as a scatter smaller than the bars. It is assumed until disproved if the array or
        the room `may_be_biased`, and otherwise only once it is proved.
        """
        angles = self._states[:, 0]
        # A mean of variances would be ruled by a swerve that is most unlikely.
        own = self._shares @ np.sqrt(self._covariances[:, 0, 0] + (angles - self._shares @ angles) ** 2)
        lasting = max(0.0, 1 - self._scatter.ratio(-1 if may_be_biased else 3))
        return min(math.sqrt(own**2 + lasting * max(0.0, self._typical - own**2 * may_be_biased)), 180)

    def predict(self, frames: float, turn_deg: float = 0.0) -> None:
        """Move on in time. `turn_deg` is what the array's own turning has added to the angle."""
        # With nothing to weigh them, the models would all drift towards the wildest during a silence.
        switches = SWITCHES if self._unweighed < MIXED_FRAMES else np.eye(len(SWITCHES))
        self._unweighed += 1
        joint = self._shares[:, None] * switches
        self._shares = joint.sum(0)
        weights = joint / self._shares
        states = weights.T @ self._states
        apart = self._states[:, None] - states
        spreads = self._covariances[:, None] + apart[..., None] * apart[..., None, :]
        step = np.array([[1, frames], [0, 1]])
        noise = np.array([[frames**3 / 3, frames**2 / 2], [frames**2 / 2, frames]])
        agility = AGILITIES**2 * self._typical + SWERVES_DEG**2
        self._states = states @ step.T + [turn_deg, 0]
        self._covariances = step @ np.einsum("ij,ijkl->jkl", weights, spreads) @ step.T
        self._covariances += agility[:, None, None] * noise
        self._time += frames
        self._turned_deg += turn_deg

    def log_density(self, angle_deg: float, std_deg: float) -> float:
        """Of a measurement, per degree."""
        return float(np.logaddexp.reduce(self._weigh(angle_deg, self._variance(std_deg))[2]))

    def update(self, angle_deg: float, std_deg: float, overlap: float = 1, is_own: bool = True) -> None:
        """`overlap` frames share each sample. A measurement that is not its `own` was inferred."""
        variance = self._variance(std_deg) * overlap
        innovations, variances, logs = self._weigh(angle_deg, variance)
        gains = self._covariances[:, :, 0] / variances[:, None]
        self._states = self._states + gains * innovations[:, None]
        # Joseph's form, which stays positive when the error bar is far below the prediction's.
        kept = np.eye(2) - gains[:, :, None] * [1, 0]
        self._covariances = kept @ self._covariances @ kept.swapaxes(1, 2)
        self._covariances += variance * gains[:, :, None] * gains[:, None]
        shares = np.exp(logs - logs.max()) + 1e-30
        self._shares, self._unweighed = shares / shares.sum(), 0
        if is_own:
            stated = max(std_deg, LEAST_STD_DEG) ** 2
            self._updates += 1
            self._typical *= (stated / self._typical) ** (1 / min(self._updates, MEMORY / 3))
            self._scatter.add(self._time, angle_deg - self._turned_deg, stated, overlap)

    def _variance(self, std_deg: float) -> float:
        """Error bars that have proved too small are widened."""
        return max(std_deg, LEAST_STD_DEG) ** 2 * max(1.0, self._scatter.ratio(-2))

    def _weigh(self, angle_deg: float, variance: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each model's innovation, its variance, and the log of its share times its density."""
        centre = self._shares @ self._states[:, 0]
        innovations = centre + wrapped_deg(angle_deg - centre) - self._states[:, 0]
        variances = self._covariances[:, 0, 0] + variance
        logs = np.log(self._shares) - (innovations**2 / variances + np.log(2 * np.pi * variances)) / 2
        return innovations, variances, logs
