"""The estimator's options."""

from dataclasses import dataclass

from ..model import checks

CHANNELS = ("auto", "fading", "static")
COUNTERS = ("likelihood", "mdl", "ls-mdl")
SUBSPACES = ("auto", "nystrom", "full")


@dataclass(frozen=True)
class EstimatorSettings:
    """How a frame becomes angles.

    sources: the number of paths; None or "auto" counts them.
    refine: maximum likelihood (True or "ml"), or the paper's method alone (False or "none").
    channel: whether paths fade independently or are static and coherent; "auto" decides per frame.
    counter: how paths are counted.
    subspace: Nystrom, a full eigendecomposition, or ("auto") the faster for the size.
    dynamic_range_db: counting ignores paths this far below the strongest.
    elevation_deg: the elevation of every path, if it is known; None estimates it.
    """

    sources: int | None = None
    refine: bool = True
    channel: str = "auto"
    counter: str = "likelihood"
    subspace: str = "auto"
    dynamic_range_db: float = 35.0
    elevation_deg: float | None = None

    def __post_init__(self) -> None:
        counted = self.sources in (None, "auto")
        if self.refine not in (True, False, "ml", "none"):
            raise ValueError(f"refine must be True, False, 'ml' or 'none', got {self.refine!r}")
        checks.store(
            self,
            sources=None if counted else checks.whole("sources", self.sources, 1, checks.MAX_ELEMENTS - 1),
            refine=self.refine in (True, "ml"),
            dynamic_range_db=checks.number("dynamic_range_db", self.dynamic_range_db, 0, 120),
        )
        if self.elevation_deg is not None:
            checks.store(self, elevation_deg=checks.number("elevation_deg", self.elevation_deg, -89, 89))
        checks.choice("channel", self.channel, CHANNELS)
        checks.choice("counter", self.counter, COUNTERS)
        checks.choice("subspace", self.subspace, SUBSPACES)
