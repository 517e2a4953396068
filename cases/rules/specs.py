"""The keys by which a case adds to the model: rules, series, variables, costs and an objective of its own."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from math import isclose
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

from pydantic import create_model

from hyhub.cases.blocks import block_problems
from hyhub.cases.fields import Name, Quantity, Series, key
from hyhub.cases.kinds import CostKind
from hyhub.cases.loading.document import Entries, shown
from hyhub.cases.loading.resolve import Problem, Reader, Scope, Spec, read_spec
from hyhub.cases.rules.dimensions import carrier_of, plain_factor, unit_of
from hyhub.cases.rules.language import names_in
from hyhub.cases.rules.parser import RuleError, parse
from hyhub.errors import InputError
from hyhub.horizon import Floats
from hyhub.readers import other_unit

OWN_COST = CostKind("operating", sensitivity=False, rises_with="nothing")
_BLOCK_PRICE = replace(OWN_COST, sensitivity=True)
_OPEN = "unit"
PENALTY = CostKind("penalty", "penalty")
NO_SUBSYSTEM = "other"
"""Where penalties are booked, and costs that name no subsystem."""

_NO_FLOWS = ("money/kWh", "money/kW", "kg/kWh")
_AMOUNTS = ("kW", *_NO_FLOWS, "kWh", "h", "money")
_PENALTIES = ("money/kWh", "money/kW", "money/kg", "money/h", "money")


@dataclass(frozen=True)
class _Amount(Quantity):
    """A number in whichever of several bare units fits the one that it is written in."""

    targets: tuple[str, ...] = _AMOUNTS

    def factor(self, unit: str, scope: Scope) -> float:
        return plain_factor(unit, self.targets, scope.basis)


@dataclass(frozen=True)
class _AnySeries(Series):
    targets: tuple[str, ...] = _AMOUNTS

    def read(self, raw: object, scope: Scope) -> Floats:
        """A file is read as a flow's is, unless its `unit` or its column's name is that of something else."""
        if not (isinstance(raw, Entries) and "file" in raw):
            return super().read(raw, scope)
        stated = other_unit(str(raw.get("unit") or raw.get("column") or ""))
        if (stated and stated.dimension == "per_energy") or _is_no_flow(raw.get("unit"), scope):
            return Series.read(replace(self, targets=_NO_FLOWS), raw, scope)
        return Series("kW", low=None).read(raw, scope)

    def factor(self, unit: str, scope: Scope) -> float:
        return plain_factor(unit, self.targets, scope.basis)


def _is_no_flow(unit: object, scope: Scope) -> bool:
    with suppress(InputError):
        return isinstance(unit, str) and bool(plain_factor(unit, _NO_FLOWS, scope.basis))
    return False


NamedSeries = Annotated[Floats, _AnySeries(low=None)]

if TYPE_CHECKING:
    _Conditional = Spec
else:
    # A class body can't name a field `if`.
    _IF = key("It holds only where this is so: a binary variable or `NAME.on`, or `not` and one of those.", None)
    _Conditional = create_model("_Conditional", __base__=Spec, **{"if": (str | None, _IF)})


class Rule(_Conditional):
    """A constraint of the user's own. Text in its place is the `require`."""

    not_keys: ClassVar[tuple[str, ...]] = ("as_written",)

    require: str | None = key("A comparison, such as `pv.size <= 400`.", None)
    exclusive: list[str] = key("In place of `require`: flows of which at most one runs in a step.", [])
    when: str | None = key(
        "The steps that it covers, by `hour` (also `8:30`), `weekday` (Monday is 0) and `month`.", None
    )
    per: Literal["day", "week", "month", "year"] | None = key("Applies it to each period by itself.", None)
    penalty: Annotated[Annotated[float, _Amount(positive=True, targets=_PENALTIES)] | None, PENALTY] = key(
        "Lets it be broken, at this cost per unit, and per hour if it holds in each step.", None
    )
    over: Literal["scenarios", "stages"] | None = key(
        "It holds for the weighted mean of the `scenarios`, or for the yearly amounts of the `stages` added up.", None
    )
    as_written: str | None = key("What it says, where `require` was derived from that.", None)
    baseline: bool = key("Whether it holds in business as usual too.", True)

    @property
    def condition(self) -> str | None:
        """The key `if`."""
        written: str | None = getattr(self, "if")
        return written

    @property
    def formulas(self) -> list[str]:
        return [text for text in (self.require, self.condition, *self.exclusive) if text is not None]

    @property
    def statement(self) -> str:
        """What it asks, on one line."""
        asked = self.as_written or self.require or f"at most one of {', '.join(self.exclusive)}"
        return " ".join((f"if {self.condition}: {asked}" if self.condition else asked).split())

    def measured(self, key: str, scope: Scope) -> Scope:
        """A penalty per kg is per kg of the rule's carrier, unless the rule is on emissions."""
        if key == "penalty" and self.require and scope.run.draft:
            with suppress(RuleError):
                names = names_in(parse(self.require))
                return scope.of(None if "emissions" in names else carrier_of(scope.run.draft, names))
        return scope

    def problems(self) -> Iterator[Problem]:
        for other in filter(self.states, ("if", "exclusive", "penalty") if self.over else ()):
            yield (other,), f"can't stand beside 'over: {self.over}'. Give the rule a variable that does its job."
        if self.over == "stages" and self.states("per"):
            yield ("per",), "can't stand beside 'over: stages', which adds up whole years."
        if not self.states("exclusive"):
            if not self.states("require"):
                yield (), "the key 'require' is missing. Give a comparison, such as `pv.size <= 400`, or `exclusive`."
            return
        for other in ("require", "if", "per", "penalty"):
            if self.states(other):
                yield (other,), "can't stand beside 'exclusive', which takes only 'when' and 'baseline'."
        if len(self.exclusive) < 2:
            yield ("exclusive",), "needs at least two flows."


class RuleReader(Reader):
    def read(self, raw: object, scope: Scope) -> Rule:
        if isinstance(raw, str):
            return Rule.model_construct(require=raw.strip())
        if not isinstance(raw, Entries):
            raise InputError(f"a rule is a comparison such as 'pv.size <= 400', not {shown(raw)}.")
        return read_spec(Rule, raw, scope)

    def describe(self) -> str:
        return "[rule](#rules)"


class InitialReader(Reader):
    def read(self, raw: object, scope: Scope) -> float | str:
        if isinstance(raw, str) and raw[:1].isalpha():
            if raw != "cyclic":
                raise InputError(f"must be a number or cyclic, not {shown(raw)}.")
            return raw
        return float(_Amount(low=None).read(raw, scope))

    def describe(self) -> str:
        return "number, or `cyclic`"


class Variable(Spec):
    """A decision of the user's own, for rules, costs and the objective."""

    type: Literal["continuous", "integer", "binary"] = key("The values that it can take.", "continuous")
    per: Literal["step", "day", "week", "month", "year"] | None = key(
        "It has a value for each of these. Left out, it has one value.", None
    )
    min: Annotated[float, _Amount(low=None)] = key("Its least value.", 0.0)
    max: Annotated[float, _Amount(low=None)] | None = key("Its greatest value.", None)
    initial: Annotated[float | Literal["cyclic"] | None, InitialReader()] = key(
        "What `prev()` gives before the first step. With `cyclic`, the horizon's last values.", None
    )

    @property
    def period(self) -> Literal["day", "week", "month", "year"] | None:
        return None if self.per == "step" else self.per

    def problems(self) -> Iterator[Problem]:
        if self.states("initial") and self.per != "step":
            yield ("initial",), "is for prev(), which needs a variable with 'per: step'."
        if self.max is not None and self.max < self.min:
            yield ("max",), f"is below its min of {self.min:g}."
        for name, limit in (("min", self.min), ("max", self.max or 0)):
            if self.type == "binary" and (limit < 0 or limit > 1):
                yield (name,), "must be 0 or 1 for a binary variable. Did you mean type: integer?"
            elif self.type != "continuous" and limit % 1 > 0:
                yield (name,), f"must be a whole number, since the variable is {self.type}."


@dataclass(frozen=True)
class _OfAmount(_Amount):
    """In the unit of a cost's amount, which the scope has as that of a size. Where that is open, in any that fits."""

    def factor(self, unit: str, scope: Scope) -> float:
        basis = scope.basis
        if basis.size_unit != _OPEN:
            return Quantity.factor(self, unit, scope)
        factor = super().factor(unit, scope.of(None))
        if basis.carrier and not isclose(factor, super().factor(unit, scope)):
            raise InputError(
                f"{unit} could measure {basis.carrier} or CO2, since `amount` has a bare factor. Give a bare number."
            )
        return factor

    def describe(self) -> str:
        return super().describe().replace("size unit", "unit of `amount`")


class CostBlock(Spec):
    """One block of a cost's amount."""

    up_to: Annotated[float, _OfAmount("size", low=None, targets=("kWh", "kg", "kW", "h"))] | None = key(
        "The amount at which it ends, which may be below 0. The first block has no start, and the last no end.", None
    )
    price: Annotated[float, _OfAmount("money/size", low=None, targets=_PENALTIES), _BLOCK_PRICE] = key(
        "For each unit within it."
    )


class Cost(Spec):
    """An operating cost of the user's own. Text in its place is the `amount`."""

    amount: Annotated[str, OWN_COST] = key(
        "A linear expression for the cost over the horizon, such as `14 * billed`. With `blocks`, a quantity."
    )
    subsystem: Name = key("Where it is booked. A carrier's levelised cost then includes it.", NO_SUBSYSTEM)
    blocks: list[CostBlock] = key("Prices for `amount`. The cost is their integral from 0, so below 0 it earns.", [])
    per: Literal["day", "week", "month", "year"] | None = key(
        "The period that fills the blocks, pro rata for a part of one. Left out, the horizon.", None
    )

    def measured(self, key: str, scope: Scope) -> Scope:
        unit, carrier = _OPEN, None
        if key == "blocks" and (draft := scope.run.draft):
            with suppress(RuleError):
                carrier = carrier_of(draft, names_in(parse(self.amount)))
                unit, carrier = unit_of(self.amount, draft) or (_OPEN, carrier)
        return scope.of(carrier, scope.basis.currency if unit == "money" else unit)

    def problems(self) -> Iterator[Problem]:
        if self.states("per") and not self.states("blocks"):
            yield ("per",), "says over which period 'blocks' fill, so it has no effect without them."
        if self.blocks:
            yield from block_problems(self.blocks)


class CostReader(Reader):
    def read(self, raw: object, scope: Scope) -> Cost:
        if not isinstance(raw, Entries):
            return Cost.model_construct(amount=_formula(raw))
        entries = raw.copy()
        if raw.get("blocks") == []:
            scope.report("needs at least one block.", "blocks")
        if isinstance(raw.get("amount"), float):
            entries["amount"] = _formula(raw["amount"])
        return read_spec(Cost, entries, scope)

    def describe(self) -> str:
        return "[cost](#cost)"


def _formula(raw: object) -> str:
    if isinstance(raw, bool) or not isinstance(raw, str | int | float):
        raise InputError(f"a cost is an expression such as '14 * billed', not {shown(raw)}.")
    return str(raw).strip()


class Minimise(Spec):
    """An objective of the user's own. Ties are broken by cost."""

    minimise: str = key("A linear expression, such as `total(grid.buy)`.")
