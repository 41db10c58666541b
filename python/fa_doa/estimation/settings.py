"""The estimator's options."""

from dataclasses import dataclass

from ..model import checks
from ..model.option import check_options, documented, option


@documented
@dataclass(frozen=True)
class EstimatorSettings:
    """How a frame becomes angles."""

    sources: int | None = option(
        None,
        "the number of paths; auto counts them",
        int,
        least=1,
        most=checks.MAX_ELEMENTS - 1,
        words={"auto": None},
        metavar="N",
    )
    refine: bool = option(
        True,
        "ml refines by maximum likelihood; none keeps to the paper's method",
        bool,
        words={"ml": True, "none": False},
    )
    channel: str = option(
        "auto",
        "whether paths fade independently or are static and coherent; auto decides per frame",
        str,
        choices=("auto", "fading", "static"),
    )
    counter: str = option("likelihood", "how paths are counted", str, choices=("likelihood", "mdl", "ls-mdl"))
    subspace: str = option(
        "auto",
        "Nystrom's method or a full eigendecomposition; auto takes the faster",
        str,
        choices=("auto", "nystrom", "full"),
    )
    dynamic_range_db: float = option(
        35.0,
        "counting ignores paths this far below the strongest",
        float,
        least=0,
        most=120,
        flag="--dynamic-range",
        metavar="DB",
    )
    elevation_deg: float | None = option(
        None,
        "hold every path at this elevation",
        float,
        least=-89,
        most=89,
        unset="estimated",
        flag="--elevation",
        metavar="DEG",
    )

    def __post_init__(self) -> None:
        check_options(self)
