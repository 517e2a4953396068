"""A price per unit of size, which may depend on the size."""

from typing import Annotated, Any

import numpy as np

from hyhub.cases.fields import Quantity, key
from hyhub.cases.loading.document import Entries
from hyhub.cases.loading.resolve import Reader, Scope, Spec, read_named
from hyhub.errors import InputError
from hyhub.limits import MAX_CURVE_POINTS

_PRICE = Quantity("money/size")


class CapexCurve(Spec):
    """Unit prices at given sizes. The total is linear from 0 through these points."""

    curve: dict[float, Annotated[float, _PRICE]] = key("The price per unit at each size, in rising order.")

    @property
    def sizes(self) -> list[float]:
        return [0.0, *self.curve]

    @property
    def totals(self) -> list[float]:
        return [0.0, *(size * price for size, price in self.curve.items())]

    def total(self, size: float) -> float:
        return float(np.interp(size, self.sizes, self.totals))

    def __mul__(self, factor: float) -> dict[str, Any]:
        """The curve at other prices, as a case would state it."""
        return {"curve": {size: factor * price for size, price in self.curve.items()}}


class CapexReader(Reader):
    def read(self, raw: object, scope: Scope) -> Any:
        if not isinstance(raw, Entries):
            return _PRICE.read(raw, scope)
        points = raw.get("curve")
        if len(raw) > 1 or not isinstance(points, Entries) or not 1 <= len(points) <= MAX_CURVE_POINTS:
            raise InputError(
                f"must be a number, or up to {MAX_CURVE_POINTS} points as {{curve: {{SIZE: UNIT PRICE, ...}}}}."
            )
        faults_before = len(scope.run.faults)
        kind = dict[Annotated[float, Quantity("size", positive=True)], Annotated[float, _PRICE]]
        curve = CapexCurve.model_construct(curve=dict(sorted(read_named(kind, points, scope.at("curve")).items())))
        if len(scope.run.faults) > faults_before:
            return self.stand_in(scope)
        if len(falls := np.flatnonzero(np.diff(curve.totals) < 0)):
            smaller, larger = curve.sizes[falls[0] : falls[0] + 2]
            raise InputError(f"a size of {larger:g} would cost less in all than one of {smaller:g}. Check the prices.")
        return curve

    def stand_in(self, scope: Scope) -> Any:
        return _PRICE.stand_in(scope)

    def describe(self) -> str:
        return f"{_PRICE.describe()}, or [curve](#investment-costs)"
