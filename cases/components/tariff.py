"""The parts of a market's tariff that go by periods: demand charges, tiers and net metering."""

from collections.abc import Iterator
from typing import Annotated, Any

from hyhub.cases.blocks import block_problems
from hyhub.cases.fields import Price, Quantity, Share, key
from hyhub.cases.kinds import CostKind
from hyhub.cases.loading.resolve import Problem, Reader, Scope, Spec, read, read_spec
from hyhub.errors import InputError
from hyhub.horizon import Per

MAX_TARIFF_ENTRIES = 24
_Power = Annotated[float, Quantity("kW")]
_PERIOD = "The period. A `year` is twelve months from the start of the horizon."


class Ratchet(Spec):
    """The billed peak is at least a share of the highest actual peak of the periods before."""

    share: Share = key("Of that peak.")
    periods: int = key("How many periods it looks back. Over whole years the look-back wraps round.")

    def problems(self) -> Iterator[Problem]:
        if self.periods < 1:
            yield ("periods",), f"must be at least 1, not {self.periods}."


class DemandCharge(Spec):
    """A charge on each period's highest purchase, pro rata for a part of a period."""

    price: Annotated[float, Quantity("money/kW"), CostKind("demand_charge", billed=True)] = key(
        "Per kW of the peak, each period."
    )
    per: Per = key(_PERIOD, "month")
    when: str | None = key("The steps that count, as in a rule. A period with none of them is not billed.", None)
    minimum: _Power = key("The least peak that is billed.", 0.0)
    ratchet: Ratchet | None = key("Lets earlier peaks raise the billed one.", None)
    peak_so_far: _Power | None = key(
        "The first period is under way: only what exceeds this peak is paid for, at the whole price.", None
    )


class DemandChargeReader(Reader):
    def read(self, raw: object, scope: Scope) -> Any:
        if not isinstance(raw, list):
            return read_spec(DemandCharge, raw, scope)
        if not 1 <= len(raw) <= MAX_TARIFF_ENTRIES:
            raise InputError(f"a list takes 1 to {MAX_TARIFF_ENTRIES} demand charges, not {len(raw)}.")
        return read(list[DemandCharge], raw, scope)

    def describe(self) -> str:
        return "[demand charge](#demand-charge), or a list of them"


class Tier(Spec):
    """One block of a period's purchases."""

    up_to: Annotated[float, Quantity("kWh", positive=True)] | None = key(
        "The period's purchases at which it ends. The last block has no end.", None
    )
    price: Annotated[Price, CostKind("purchases", billed=True)] = key("On top of any `buy_price`.")


class Tiers(Spec):
    """Prices by how much a period has bought. Blocks fill in order, and are pro rata for a part of a period."""

    per: Per = key(_PERIOD, "month")
    blocks: list[Tier] = key("In the order in which they fill.")

    def problems(self) -> Iterator[Problem]:
        return block_problems(self.blocks)


class NetMetering(Spec):
    """Exports up to a period's purchases earn their step's `buy_price`. The rest earn `sell_price`, or nothing."""

    per: Per = key(_PERIOD, "month")
