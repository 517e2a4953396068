"""How large a component is, or may be."""

import math
from collections.abc import Iterator
from typing import Annotated, Self

from hyhub.cases.fields import Quantity, SizeAmount, key
from hyhub.cases.loading.document import Entries
from hyhub.cases.loading.resolve import Problem, Reader, Scope, Spec, read_spec


class Size(Spec):
    """The range that a size is chosen from. A number in its place fixes the size."""

    min: SizeAmount = key("The least that is built.", 0.0)
    max: SizeAmount | None = key("The most that may be built. Without it, there is no limit.", None)
    module: Annotated[float, Quantity("size", positive=True)] | None = key("Add whole multiples of this.", None)
    existing: SizeAmount = key("What is there already. It pays only `fixed_om`. `min` and `max` include it.", 0.0)
    min_if_built: SizeAmount = key("Nothing new is built, or the size is at least this, `existing` included.", 0.0)

    @property
    def fixed(self) -> bool:
        return self.min == self.max

    @property
    def odd_existing(self) -> float:
        """`existing`, unless it is whole modules. The size is this plus whole modules."""
        is_odd = self.module and abs(math.remainder(self.existing, self.module)) > 1e-9 * self.module
        return self.existing if is_odd else 0.0

    def completed(self) -> Self:
        return self.model_copy(update={"min": self.existing}) if self.min < self.existing else self

    def problems(self) -> Iterator[Problem]:
        if self.min_if_built and self.min_if_built <= max(self.min, self.existing):
            yield ("min_if_built",), "has no effect unless it is above 'min' and 'existing', which it includes."
        if self.max is None:
            return
        if self.min_if_built > self.max:
            yield (), f"min_if_built ({self.min_if_built:g}) is above max ({self.max:g})."
        if self.existing > self.max:
            yield (), f"existing ({self.existing:g}) is above max ({self.max:g}), which includes it."
        elif self.min > self.max:
            yield (), f"min ({self.min:g}) is above max ({self.max:g})."
        elif self.module and not math.isnan(self.min + self.max + self.module + self.existing):
            odd = self.odd_existing
            fewest = max(math.ceil((self.min - odd) / self.module - 1e-9), 1 if self.max and not odd else 0)
            if fewest > (self.max - odd) / self.module + 1e-9:
                modules = f"modules of {self.module:g}" + (f", added to the existing {odd:g}," if odd else "")
                yield ("module",), f"no whole number of {modules} fits {self.min:g} to {self.max:g}."


class SizeReader(Reader):
    def read(self, raw: object, scope: Scope) -> Size:
        if isinstance(raw, Entries):
            return read_spec(Size, raw, scope)
        amount = Quantity("size").read(raw, scope)
        return Size.model_construct(min=amount, max=amount)

    def describe(self) -> str:
        return "number, or [range](#size)"
