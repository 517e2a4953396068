"""The sizes that a search may propose: their ranges, and the values that can be built."""

import numpy as np

from hyhub.cases.notes import Note, warning
from hyhub.horizon import Floats
from hyhub.solvers.strategies.rca.problem import Problem
from hyhub.solvers.strategies.rca.region import starting_box
from hyhub.solvers.user_code import PlugInError

_ROUNDING = 1e-9


class Space:
    def __init__(self, problem: Problem, sizes: dict[str, int]) -> None:
        program = problem.program
        self.names, self.columns = list(sizes), np.array(list(sizes.values()), dtype=np.intp)
        self.lower, limit = program.lp.lower[self.columns], program.lp.upper[self.columns]
        modules = {size: module for size, _, module in program.modular_sizes}
        self._module = np.array([modules.get(column, 0.0) for column in sizes.values()])
        self._odd = np.array([program.odd_existing[column] for column in sizes.values()])
        specs = [program.case.sized().get(name) for name in sizes]
        self._least_built = np.array([(spec.size.min_if_built or 0.0) if spec else 0.0 for spec in specs])
        self._unbuilt = np.array([spec.size.existing if spec else 0.0 for spec in specs])
        self.is_guessed = np.isinf(limit)
        from_loads = np.maximum(starting_box(problem, self.columns).high, self._least_built) + self._module
        self.upper = np.where(self.is_guessed, from_loads, limit)

    def checked(self, proposed: object, culprit: str) -> Floats:
        """One set of sizes, or a row for each of several."""
        try:
            sizes = np.array(proposed, dtype=float)
        except (TypeError, ValueError):
            raise PlugInError(f"{culprit} proposed {proposed!r:.80}, which is no array of numbers.") from None
        if sizes.shape == (0,):
            return sizes.reshape(0, len(self.names))
        if sizes.ndim not in (1, 2) or sizes.shape[-1] != len(self.names):
            need = f"a number for each of {', '.join(self.names)}, or a row of them for each plan of a batch"
            raise PlugInError(f"{culprit} proposed an array of shape {sizes.shape}. Give {need}.")
        margin = _ROUNDING * np.maximum(self.upper, 1)
        inside = (sizes >= self.lower - margin) & (sizes <= self.upper + margin)
        if not inside.all():
            place = tuple(np.argwhere(~inside)[0])
            value, n = sizes[place], place[-1]
            if np.isnan(value):
                raise PlugInError(f"{culprit} proposed NaN for the size of {self.names[n]}.")
            raise PlugInError(
                f"{culprit} proposed {value:g} for the size of {self.names[n]}, outside its range of "
                f"{self.lower[n]:g} to {self.upper[n]:g}. Keep within problem.lower and problem.upper."
            )
        return sizes

    def buildable(self, sizes: Floats) -> Floats:
        """The nearest sizes in whole modules, and outside the gap below a `min_if_built`."""
        may_stay = (self.lower <= self._unbuilt) & (2 * sizes < self._unbuilt + self._least_built)
        least = np.where(may_stay, self.lower, np.maximum(self.lower, self._least_built))
        sizes = np.where(may_stay & (sizes < self._least_built), self.lower, np.clip(sizes, least, self.upper))
        step = np.where(self._module > 0, self._module, 1)
        fewest, most = np.ceil((least - self._odd) / step - _ROUNDING), (self.upper - self._odd) / step + _ROUNDING
        counts = np.clip(np.round((sizes - self._odd) / step), fewest, np.floor(most))
        return np.asarray(np.where(self._module > 0, self._odd + counts * step, sizes) + 0.0)

    def notes(self) -> list[Note]:
        ranges = [f"{name} up to {most:,.4g}" for name, most in zip(self.names, self.upper, strict=True)]
        if not (guessed := [text for text, is_open in zip(ranges, self.is_guessed, strict=True) if is_open]):
            return []
        text = (
            f"With no size.max, the search tried only what the loads suggest: {', '.join(guessed)}. "
            "The optimum may lie beyond: give a size.max."
        )
        return [warning("search_range", text)]
