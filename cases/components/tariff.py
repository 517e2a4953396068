"""The parts of a market's tariff that go by periods: demand charges, tiers, net metering and fixed amounts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, Literal

import numpy as np

from hyhub.cases.blocks import MAX_BLOCKS, block_problems
from hyhub.cases.fields import Price, Quantity, Share, key
from hyhub.cases.kinds import CostKind
from hyhub.cases.loading.resolve import Problem, Reader, Scope, Spec, read, read_spec
from hyhub.errors import InputError
from hyhub.horizon import Flags, Horizon, Per
from hyhub.readers import read_months

MAX_TARIFF_ENTRIES = 48
_Power = Annotated[float, Quantity("kW")]
_DemandPrice = Annotated[float, Quantity("money/kW"), CostKind("demand_charge", billed=True)]
_PERIOD = "The period. A `year` is twelve months from the start of the horizon."
_SEASON = "The months in which it is billed. By default, all."
_NEEDS_MONTHS = "goes by monthly bills, so it needs 'per: month'."
_LENGTHS = {"day": 0, "week": 1, "month": 1, "year": 2, "calendar_year": 2}


def lies_within(inner: Per, outer: Per) -> bool:
    return inner == outer or (_LENGTHS[inner] < _LENGTHS[outer] and inner != "week")


class MonthsReader(Reader):
    def read(self, raw: object, scope: Scope) -> list[int]:
        return read_months(raw)

    def describe(self) -> str:
        return "months, such as `6-9`, `nov-mar` or `[1, 7]`"


Months = Annotated[list[int], MonthsReader()]


def in_months(months: Sequence[int] | None, time: Horizon) -> Flags:
    """For each place of the calendar."""
    if months is None or time.calendar is None:
        return np.ones(len(time.place_steps), dtype=bool)
    return np.isin(time.calendar.local.month, months)


@dataclass(frozen=True)
class OneOrSeveral(Reader):
    """A part of a tariff, or a list of them whose costs add up."""

    kind: type[Spec]
    singular: str
    plural: str

    def read(self, raw: object, scope: Scope) -> Any:
        if not isinstance(raw, list):
            return read_spec(self.kind, raw, scope)
        if not 1 <= len(raw) <= MAX_TARIFF_ENTRIES:
            raise InputError(f"a list takes 1 to {MAX_TARIFF_ENTRIES} {self.plural}, not {len(raw)}.")
        return read(self.list_type, raw, scope)

    @property
    def list_type(self) -> Any:
        return list[self.kind]  # type: ignore[name-defined]

    def describe(self) -> str:
        return f"[{self.singular}](#{self.singular.replace(' ', '-')}), or a list of them"


class Ratchet(Spec):
    """The billed peak is at least a share of the highest actual peak of the periods before."""

    share: Share = key("Of that peak.")
    periods: int = key("How many periods it looks back. Over whole years the look-back wraps round.")
    months: Months | None = key("Only the peaks of these months count. By default, all.", None)

    def problems(self) -> Iterator[Problem]:
        if self.periods < 1:
            yield ("periods",), f"must be at least 1, not {self.periods}."


class DemandBlock(Spec):
    """One block of the billed peak."""

    up_to: Annotated[float, Quantity("kW", positive=True)] | None = key(
        "The peak at which it ends. The last block has no end.", None
    )
    price: _DemandPrice = key("Per kW in the block, on top of the charge's own `price`.")


class DemandCharge(Spec):
    """A charge on each period's highest purchase, pro rata for a part of a period."""

    price: _DemandPrice = key("Per kW of the peak, each period. Required unless there are `blocks`.", 0.0)
    blocks: list[DemandBlock] | None = key("Prices by the height of the peak, in the order in which they fill.", None)
    per: Per = key(_PERIOD, "month")
    months: Months | None = key(f"{_SEASON} A ratchet sees the peaks of the others too.", None)
    when: str | None = key("The steps that count, as in a rule. A period with none of them is not billed.", None)
    minimum: _Power = key("The least peak that is billed.", 0.0)
    ratchet: Ratchet | None = key("Lets earlier peaks raise the billed one.", None)
    peak_so_far: _Power | None = key(
        "The first period is under way: only what exceeds this peak is paid for, at the whole price.", None
    )

    def problems(self) -> Iterator[Problem]:
        if not (self.states("price") or self.states("blocks")):
            yield (), "the key 'price' is missing. Give the price per kW of the peak, or 'blocks'."
        if self.blocks is not None:
            yield from block_problems(self.blocks)
        if self.per != "month":
            yield from [(("months",), _NEEDS_MONTHS)] if self.months else ()
            yield from [(("ratchet", "months"), _NEEDS_MONTHS)] if self.ratchet and self.ratchet.months else ()


class Tier(Spec):
    """One block of a period's purchases. With both limits, it ends at the lower one."""

    up_to: Annotated[float, Quantity("kWh", positive=True)] | None = key(
        "The period's purchases at which it ends. The last block has no end.", None
    )
    up_to_per_kw: Annotated[float, Quantity("h", positive=True)] | None = key(
        "The same in kWh per kW of the [billed peak](equations.md#tariffs), or hours of use.", None
    )
    price: Annotated[Price, CostKind("purchases", billed=True)] = key("On top of any `buy_price`.")

    @property
    def limits(self) -> tuple[float, float]:
        """In kWh, and in kWh per kW."""
        return self.up_to or math.inf, self.up_to_per_kw or math.inf


class Tiers(Spec):
    """Prices by how much a period has bought. Blocks fill in order, and are pro rata for a part of a period."""

    per: Per = key(_PERIOD, "month")
    months: Months | None = key(_SEASON, None)
    when: str | None = key("The steps whose purchases count, as in a rule. By default, all.", None)
    daily: bool = key("Whether the blocks' limits are per day, and so multiplied by the period's days.", False)
    blocks: list[Tier] = key("In the order in which they fill.")

    @property
    def goes_by_peak(self) -> bool:
        return any(block.up_to_per_kw for block in self.blocks)

    def problems(self) -> Iterator[Problem]:
        if self.months and self.per != "month":
            yield ("months",), _NEEDS_MONTHS
        by_peak = self.goes_by_peak and len(self.blocks) <= MAX_BLOCKS
        yield from self._per_kw_problems() if by_peak else block_problems(self.blocks)

    def _per_kw_problems(self) -> Iterator[Problem]:
        if min(self.blocks[-1].limits) < math.inf:
            yield (
                ("blocks", str(len(self.blocks) - 1)),
                "the last block takes no limit. Add one that prices all the rest.",
            )
            return
        for number, (before, block) in enumerate(pairwise(self.blocks), 1):
            if block.limits == before.limits or np.any(np.less(block.limits, before.limits)):
                cause = "must end after the block before, whatever the peak: neither limit may fall, and one must rise."
                yield ("blocks", str(number)), f"{cause} A limit that is left out is infinite."
                return
        for number, block in enumerate(self.blocks):
            beyond = next((one for one in self.blocks[number:] if one.limits[1] > block.limits[1]), block)
            if block.price < beyond.price:
                cause = "is below the price beyond its 'up_to_per_kw', so a higher peak would lower the bill."
                yield ("blocks", str(number), "price"), f"{cause} That can't be modelled."


class NetMetering(Spec):
    """Exports up to a period's purchases earn their step's `buy_price`. The rest earn `sell_price`, or nothing."""

    per: Per = key(_PERIOD, "month")
    tiers_on: Literal["purchases", "net"] = key(
        "With `net`, tiers count purchases less exports, and a netted export earns the first block's price too.",
        "purchases",
    )
    pay_out: bool = key(
        "If false, exports are netted only until the period's energy charge is 0. The rest earn `sell_price`.", True
    )


class FixedCharge(Spec):
    """Due whatever is bought, pro rata for a part of a period."""

    amount: Annotated[float, Quantity("money", low=None), CostKind("fixed_charge", billed=True)] = key(
        "For each period. A negative one is a credit."
    )
    per: Literal["day", "month", "year"] = key("The period.", "month")


class MinimumBill(Spec):
    """The least that the market's whole bill comes to, with its fixed charge and after export credits."""

    amount: Annotated[float, Quantity("money"), CostKind("minimum_bill", billed=True)] = key(
        "For each period, pro rata for a part of one."
    )
    per: Literal["day", "month", "year"] = key("With `day`, a month's bill is at least its days × the amount.", "month")

    @property
    def billed_per(self) -> Per:
        return "year" if self.per == "year" else "month"
