"""The parser gives a tree or a sentence, whatever it is fed, and reads arithmetic as Python does."""

from contextlib import suppress
from functools import cache

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hyhub
from hyhub.cases.rules.dimensions import in_bare_units
from hyhub.cases.rules.language import OPERATORS, check_syntax, matching_steps, read_require
from hyhub.cases.rules.parser import MAX_DEPTH, MAX_LENGTH, Call, Chain, Name, Number, RuleError, parse, walk
from hyhub.horizon import Horizon

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)
OPERANDS = [
    "pv.size",
    "grid.buy",
    "emissions",
    "hour",
    "total(",
    "count(",
    "prev(",
    "2 MW",
    "3kg/h",
    "5 %",
    "t",
    "0",
    "1",
    "2.5",
    "1e999",
]
WORDS = [*OPERANDS, *"()()+-*/<`.,", "**", "<=", ">=", "==", "and", "or", "not"]


@pytest.mark.parametrize(
    ("require", "says"),
    [
        ("pv.size < 4", "write <= instead"),
        ("pv.size != 4", "can't use !="),
        ("pv.size =< 4", "Write <="),
        ("pv.size", "compares nothing"),
        ("  ", "empty"),
        ("pv.size <=", "ends where"),
        ("(pv.size <= 4", "ends where ')'"),
        ("pv.size <= 2 grid.size", "To multiply, write *"),
        ("pv.size <= 1,000", "1234.5"),
        ("pv.size % 2 <= 1", "only follow a number"),
        ("count(total(grid.buy)) <= 1", "inside count()"),
        ("total(count(chp.started)) <= 1", "inside total()"),
        ("pv.size ** 2 kW <= 1", "exponent"),
        ("pv.size ^ 2 <= 4", "**"),
        ("heat pump.size <= 4", "backticks"),
        ("pv.size <= 1 and pv.size >= 0", "two rules"),
        ("(pv.size <= 1) * 2 <= 4", "as a number"),
        ("grid.buy <= hour", "belongs in `when`"),
        ("totl(grid.buy) <= 1", "Did you mean 'total'"),
        ("grid.buy <= __import__('os').getpid()", "unknown function"),
        ("total(total(grid.buy)) <= 1", "inside total()"),
        ("prev(total(grid.buy)) <= 1", "inside prev()"),
        ("total(emissions) <= 1", "already counts the whole horizon"),
        ("pv.size <= 9**9**9", "exponent"),
        ("pv.size <= 2**pv.size", "exponent"),
        ("pv.size <= 1e999", "too large"),
        ("(" * (MAX_DEPTH + 1) + "1" + ")" * (MAX_DEPTH + 1) + " <= 1", "nested"),
        ("-" * 500 + "1 <= 1", "nested"),
        ("1+" * MAX_LENGTH + "1 <= 1", "limit"),
    ],
    ids=lambda text: text[:25],
)
def test_a_faulty_rule_is_told_how_to_mend_it(require, says):
    (fault,) = check_syntax(require)
    assert says in fault


@pytest.mark.parametrize(
    ("when", "per", "says"),
    [
        ("hours < 6", None, "Did you mean 'hour'"),
        ("grid.buy > 0", None, "unknown name"),
        ("hour", None, "each part is a comparison"),
        ("hour == 1 or 2", None, "each part is a comparison"),
        ("weekday < 4.5", None, "whole number"),
        ("month < 6:00", None, "whole number"),
        ("hour < 24.5", None, "ends at 24:00"),
        ("hour == 24:00", None, "ends at 24:00"),
        ("weekday == 7", None, "Monday is 0"),
        ("month == 0", None, "from 1 to 12"),
        ("hour < 600", None, "from 0 to 23"),
        ("hour < 6 h", None, "with a whole number"),
        ("hour < month", None, "with a whole number"),
        (None, "day", "no total()"),
    ],
)
def test_a_faulty_when_or_per_is_told_how_to_mend_it(when, per, says):
    (fault,) = check_syntax("grid.buy <= 1", when, per)
    assert says in fault


def test_per_cannot_divide_a_measure_of_the_whole_horizon():
    assert "can't divide it" in check_syntax("emissions <= 10", None, "day")[0]


def test_names_may_be_keywords_foreign_or_in_backticks():
    rule = "import.buy + 热泵.热 + `heat pump`.size + `2nd-pv.size` ≤ not.on"
    (comparison,) = read_require(rule)
    names = [name.name for name in (*comparison.left.operands, comparison.right)]
    assert names == ["import.buy", "热泵.热", "heat pump.size", "2nd-pv.size", "not.on"]


def test_the_longest_and_deepest_rules_allowed_are_read():
    assert check_syntax("1+" * (MAX_LENGTH // 2 - 3) + "1<=x") == []
    assert check_syntax("(1+2*" * MAX_DEPTH + "x" + ")" * MAX_DEPTH + "<=1") == []


@pytest.mark.parametrize(
    ("when", "count"),
    [
        ("hour < 6 or hour >= 22", 7 * 8),
        ("8 <= hour < 18 and weekday < 5", 5 * 10),
        ("hour == 0 or hour == 1 and weekday == 0", 7 + 1),
        ("not (weekday >= 5 or month != 2)", 3 * 24),
    ],
)
def test_when_counts_the_hours_of_a_week(when, count):
    """The week runs from Monday 30 January, so three working days are in February. `and` binds before `or`."""
    week = Horizon(pd.Timestamp("2023-01-30"), pd.Timedelta("1h"), 168)
    assert matching_steps(when, week).sum() == count


def test_when_follows_the_wall_clock():
    """The night that the clocks go back has the hour 2 twice."""
    night = Horizon(pd.Timestamp("2023-10-29", tz="Europe/Berlin"), pd.Timedelta("1h"), 6)
    assert matching_steps("hour == 2", night).tolist() == [False, False, True, True, False, False]


@seeded
@given(st.text(max_size=40) | st.lists(st.sampled_from(WORDS), max_size=12).map(" ".join))
def test_any_text_is_read_or_refused_in_printable_words(text):
    assert all(fault.endswith((".", "?")) and fault.isprintable() for fault in check_syntax(text, text, "day"))


@seeded
@given(st.lists(st.sampled_from([*WORDS, "1 t", "4 EUR/kg", "1 h", "total(vans.demand)"]), max_size=7).map(" ".join))
def test_units_are_converted_or_refused_and_none_is_left(text):
    with suppress(RuleError):
        bare = in_bare_units(f"grid.buy <= {text}", paper())
        assert not any(isinstance(node, Number) and node.unit for node in walk(parse(bare)))


@cache
def paper():
    return hyhub.load("paper")


def value_of(node):
    match node:
        case Number(number):
            return number
        case Name():
            return 3.0
        case Call("-", argument):
            return -value_of(argument)
        case Chain(operands, signs):
            result = value_of(operands[0])
            for sign, operand in zip(signs, operands[1:], strict=True):
                result = OPERATORS[sign](result, value_of(operand))
            return result


arithmetic = st.recursive(
    st.sampled_from(["x", "2.", "0.5", "1_0.0", "7e-1", "x**2", "2.**-1"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from(["+", " - ", "*"]), inner).map("".join),
        inner.map("({})".format),
        inner.map("-{}".format),
        inner.map("{}/x".format),
    ),
    max_leaves=8,
)


@seeded
@given(arithmetic)
def test_operators_bind_as_in_python(text):
    assert value_of(parse(text)) == pytest.approx(eval(text, {"x": 3.0}))
