"""How well our ratios agree with Table 3 in direction and rank, on which the paper's argument rests."""

import attrs
import numpy as np
from scipy.stats import spearmanr

from fishcomm.support.arrays import Floats

CLEAR_CHANGE_FACTOR, CLOSE_ERROR_FACTOR = 1.1, 1.25


@attrs.frozen(kw_only=True)
class Agreement:
    """Measures of agreement with Table 3, in which a cell is one output of one run, as a ratio to the basic run.

    `reproduction_directions` counts the runs in which the net reproductive rate R0 changes in the published
    direction. `clear_cells` counts the published ratios that differ from 1 by more than `CLEAR_CHANGE_FACTOR`, and
    `clear_directions` how many of these change in the same direction in our runs.

    A cell's error factor is the larger of our ratio and the published one, divided by the smaller. `close_cells`
    counts the cells in which it is at most `CLOSE_ERROR_FACTOR`.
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
            f"cells printed beyond a factor {CLEAR_CHANGE_FACTOR} that move the published way": (
                f"{self.clear_directions} of {self.clear_cells}"
            ),
            f"cells within a factor {CLOSE_ERROR_FACTOR}": f"{self.close_cells} of {self.cells}",
            "median error factor": f"{self.median_error:.2f}",
        }


def agreement(ours: Floats, printed: Floats) -> Agreement:
    """Compare our ratios to the basic run with the published ones. Both are `[run, output]`, with R0 first."""
    same_way, clear = np.sign(ours - 1) == np.sign(printed - 1), np.abs(np.log(printed)) > np.log(CLEAR_CHANGE_FACTOR)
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
        close_cells=int((error <= CLOSE_ERROR_FACTOR).sum()),
        median_error=float(np.median(error)),
    )
