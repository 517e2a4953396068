"""A converter's ratio as a function of its load."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from numpy.polynomial import polynomial

from hyhub.cases.components.ratio import RatioNumber, RatioReader
from hyhub.cases.fields import Share, key
from hyhub.cases.loading.document import Entries
from hyhub.cases.loading.resolve import Problem, Scope, Spec, read_named
from hyhub.errors import InputError, did_you_mean
from hyhub.horizon import Floats
from hyhub.limits import MAX_CURVE_POINTS


class Curve(Spec):
    """The least-squares polynomial, of degree 3 at most, through ratios at given loads."""

    points: dict[float, float] = key("The ratio at each load, which is the rated flow over the size that is on.")

    @property
    def lowest_load(self) -> float:
        return min(self.points)

    @property
    def coefficients(self) -> Floats:
        """Lowest power first."""
        degree = min(3, len(self.points) - 1)
        fit, _ = polynomial.polyfit(list(self.points), list(self.points.values()), degree, full=True)
        return np.asarray(fit, dtype=float)

    def least_ratio(self, from_load: float) -> tuple[float, float]:
        """The least ratio between that load and 1, and the load at which it lies."""
        turns = polynomial.polyroots(polynomial.polyder(self.coefficients)).real
        loads = np.clip([0.0, 1.0, *turns], from_load, 1.0)
        ratios = polynomial.polyval(loads, self.coefficients)
        return float(ratios.min()), float(loads[ratios.argmin()])

    def problems(self) -> Iterator[Problem]:
        if len(self.points) > 1 and np.diff(sorted(self.points)).min() < 1e-6:
            yield ("curve",), "two of its loads are too close together to fit a curve through."
            return
        ratio, load = self.least_ratio(self.lowest_load)
        if ratio <= 1e-9:
            where = f"{ratio:.3g} at a load of {load:.3g}"
            yield ("curve",), f"the polynomial through these points falls to {where}. It must stay above 0 up to 1."


class OutputReader(RatioReader):
    def read(self, raw: object, scope: Scope) -> Floats | Curve:
        if not isinstance(raw, Entries) or not any(did_you_mean(name, ["curve"]) for name in raw):
            return super().read(raw, scope)  # type: ignore[no-any-return]
        if others := [name for name in raw if name != "curve"]:
            raise InputError(f"unknown key {others[0]!r}. A curve is written {{curve: {{LOAD: RATIO, ...}}}}.")
        if not isinstance(raw["curve"], Entries) or not 2 <= len(raw["curve"]) <= MAX_CURVE_POINTS:
            raise InputError(f"a curve takes 2 to {MAX_CURVE_POINTS} points, as in {{curve: {{0.3: 0.62, 1: 0.5}}}}.")
        faults_before = len(scope.run.faults)
        ratio = RatioNumber(positive=True, base=self.base(scope))
        points = read_named(dict[Share, Annotated[float, ratio]], raw["curve"], scope.at("curve"))
        if len(scope.run.faults) > faults_before:
            return self.stand_in(scope)
        curve = Curve.model_construct(points=dict(sorted(points.items())))
        for path, message in curve.problems():
            scope.report(message, *path)
        return curve

    def describe(self) -> str:
        return f"{super().describe()}, or [curve](#curves)"


Ratio = Annotated[Floats | Curve, OutputReader()]
