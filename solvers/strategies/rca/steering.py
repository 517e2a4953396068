"""A cutting-plane model of the merit as a function of the sizes, as in Benders decomposition.

Each relaxed dispatch gives a cut that underestimates the merit. The small master programs here hold those cuts and
the rules on sizes alone, and only choose where to sample next.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hyhub.horizon import Floats, Indices
from hyhub.models.matrix.linear import Linear, LinearProgram, Matrix, entries
from hyhub.models.matrix.windows import Window
from hyhub.solvers.backends.base import Request
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.strategies.rca.problem import Problem
from hyhub.solvers.strategies.rca.region import Box

_CLEARANCE = 0.3
"""A sample's distance from the cuts, as a share of the largest possible one."""


@dataclass(frozen=True)
class Cut:
    sizes: Floats
    merit: float
    slopes: Floats
    penalty: float
    """The price of slack at which it was found. It stays valid when that price is raised."""


class Steering:
    def __init__(self, problem: Problem, columns: Indices) -> None:
        program, self.count = problem.program, len(columns)
        names = {column: name for name, column in program.sizes.items()}
        modules = [count for name, count in program.modules.items() if program.sizes[name] in columns]
        lp = problem.hard.held(np.array(list(problem.frozen), dtype=np.intp), np.array(list(problem.frozen.values())))
        inside, outside = np.array([*columns, *modules], dtype=np.intp), lp.lower < lp.upper
        outside[inside] = False
        rows = Window.around(lp, inside).rows
        on_sizes_alone = rows[abs(lp.matrix[rows]) @ outside.astype(float) == 0]
        self.rules = Window(inside, on_sizes_alone).cut(lp, np.where(outside, 0, lp.lower))
        self.limits = Box(self.rules.lower[: self.count], self.rules.upper[: self.count])
        self.module = np.array([program.module_size(names[column]) for column in columns])
        self._odd = np.array([program.odd_existing[column] for column in columns])
        self.cuts: list[Cut] = []

    def lowest(self, box: Box) -> tuple[Floats, float] | None:
        """The sizes in the box that minimise the cutting-plane model, and that minimum."""
        if not self.cuts:
            return None
        lp = self._within(box).with_columns(1)
        merit = np.array([lp.width - 1])
        slopes, offsets = self._valid_cuts()
        rows = self._rows(slopes, lp.width, -np.ones(len(offsets)))
        x = _minimise(lp.bounded(merit, lower=-np.inf).with_rows(rows, upper=-offsets), Linear.of_columns(merit))
        return None if x is None else (self._sizes(x), float(x[-1]))

    def nearest(self, target: Floats, box: Box, scale: Floats, cutoff: float = np.inf) -> Floats | None:
        """The sizes nearest to `target` that the rules allow and for which no cut exceeds `cutoff`."""
        lp, count = self._within(box), self.count
        if self.cuts and np.isfinite(cutoff):
            lp = self._below(lp, cutoff, scale)
        # The largest step plus the mean step stands in for the Euclidean distance.
        own, steps, largest = np.arange(count), lp.width + np.arange(count), lp.width + count
        lp = lp.with_columns(count + 1)
        shape, scale = (count, lp.width), np.maximum(scale, 1e-6)
        for sign in (1.0, -1.0):
            lp = lp.with_rows(entries(shape, (own, own, sign), (own, steps, -scale)), upper=sign * target)
        lp = lp.with_rows(entries(shape, (own, steps, 1.0), (own, largest, -1.0)), upper=0.0)
        x = _minimise(lp, Linear.of_columns(steps, 2 / count) + Linear.of_columns([largest]))
        return None if x is None else self._sizes(x)

    def _below(self, lp: LinearProgram, cutoff: float, scale: Floats) -> LinearProgram:
        """Keep a margin to each cut: a sample exactly on a steep one would fall just short of the demand."""
        slopes, offsets = self._valid_cuts()
        steepness = np.linalg.norm(slopes * scale, axis=1)
        rows = self._rows(slopes, lp.width + 1, steepness)
        with_margin = lp.with_columns(1, upper=1.0).with_rows(rows, upper=cutoff - offsets)
        x = _minimise(with_margin, Linear.of_columns([lp.width], -1.0))
        clearance = 0.0 if x is None else _CLEARANCE * x[-1]
        return lp.with_rows(sparse.csr_array(slopes), upper=cutoff - offsets - clearance * steepness)

    def _rows(self, slopes: Floats, width: int, last_column: Floats) -> Matrix:
        between = np.zeros((len(slopes), width - self.count - 1))
        return sparse.csr_array(np.column_stack([slopes, between, last_column]))

    def _valid_cuts(self) -> tuple[Floats, Floats]:
        """Each cut's slopes and offset. Curves make the merit non-convex, so a cut above another sample is lowered."""
        sizes, slopes = np.array([one.sizes for one in self.cuts]), np.array([one.slopes for one in self.cuts])
        merits, penalties = np.array([(one.merit, one.penalty) for one in self.cuts]).T
        comparable = penalties[None, :] >= penalties[:, None]
        return slopes, np.min(merits[None, :] - slopes @ sizes.T, axis=1, where=comparable, initial=np.inf)

    def _within(self, box: Box) -> LinearProgram:
        box = box.within(self.limits)
        return self.rules.bounded(np.arange(self.count), box.low, box.high)

    def _sizes(self, x: Floats) -> Floats:
        sizes = np.clip(x[: self.count], self.limits.low, self.limits.high)
        sizes = np.where(sizes - self.limits.low < 1e-7, self.limits.low, sizes)
        counts = np.round((sizes - self._odd) / np.where(self.module > 0, self.module, 1))
        return np.where(self.module > 0, self._odd + counts * self.module, sizes)


def _minimise(lp: LinearProgram, objective: Linear) -> Floats | None:
    return Highs().solve(Request(lp, objective)).x
