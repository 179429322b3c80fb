"""How far our ratios agree with Table 3 in direction and rank, which is what the paper argues from."""

import attrs
import numpy as np
from scipy.stats import spearmanr

from fishcomm.support.arrays import Floats

CLEAR, CLOSE = 1.1, 1.25


@attrs.frozen(kw_only=True)
class Agreement:
    """An error factor is the larger ratio over the smaller.

    Attributes:
        reproduction_directions: the runs in which R0 moves the published way.
        clear_cells, clear_directions: the cells printed beyond the factor `CLEAR`, and those that move as published.
        close_cells: the cells within the error factor `CLOSE`.
    """

    runs: int
    reproduction_directions: int
    reproduction_rank_correlation: float
    clear_cells: int
    clear_directions: int
    cells: int
    close_cells: int
    median_error: float

    def described(self) -> dict[str, str]:
        return {
            "R0 moves the published way": f"{self.reproduction_directions} of {self.runs}",
            "rank correlation of the R0 ratios": f"{self.reproduction_rank_correlation:.2f}",
            f"cells printed beyond a factor {CLEAR} that move the published way": (
                f"{self.clear_directions} of {self.clear_cells}"
            ),
            f"cells within a factor {CLOSE}": f"{self.close_cells} of {self.cells}",
            "median error factor": f"{self.median_error:.2f}",
        }


def agreement(ours: Floats, printed: Floats) -> Agreement:
    """Both are ratios to the basic run, as `[run, output]` with R0 first."""
    same_way, clear = np.sign(ours - 1) == np.sign(printed - 1), np.abs(np.log(printed)) > np.log(CLEAR)
    error = np.maximum(ours / printed, printed / ours)
    # Some runs are equal but for rounding, which must not decide their ranks.
    correlation = spearmanr(ours[:, 0].round(9), printed[:, 0]).statistic
    return Agreement(
        runs=len(ours),
        reproduction_directions=int(same_way[:, 0].sum()),
        reproduction_rank_correlation=float(correlation),
        clear_cells=int(clear.sum()),
        clear_directions=int(same_way[clear].sum()),
        cells=ours.size,
        close_cells=int((error <= CLOSE).sum()),
        median_error=float(np.median(error)),
    )
