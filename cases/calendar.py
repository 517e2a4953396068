"""A case on other steps, and the keys that need a calendar."""

from collections.abc import Iterator

from hyhub.cases.components import Converter, Demand, Storage
from hyhub.cases.loading.resolve import Problem
from hyhub.cases.notes import Note
from hyhub.cases.scenarios import with_series
from hyhub.cases.schema import Case
from hyhub.errors import InputError
from hyhub.horizon import Horizon, Indices

NEEDS_SEQUENCE = "needs a calendar. Give the typical periods their order, in time.sequence"


def on_steps(case: Case, time: Horizon, steps: Indices) -> Case:
    """The case over `time`, each of whose steps has the values of one of its own."""
    return case.changed(lambda own: with_series(own, lambda values: values[steps]).model_copy(update={"time": time}))


def written_out(case: Case) -> Case:
    """A sequence of typical periods as a full horizon. Any other case stays as it is."""
    time = case.time
    return on_steps(case, time.calendar, time.place_steps) if time.is_typical and time.calendar else case


def calendar_note(case: Case, user: str) -> Note:
    """For a strategy or study that runs on typical periods written out. It is refused if there is no sequence."""
    if case.time.calendar is None:
        raise InputError(case.fault(f"{user} {NEEDS_SEQUENCE}.", "time", "typical"))
    how = "Units run on from one period into the next, and `when` goes by the calendar's dates"
    return Note("written_out", f"For {user}, the sequence of typical periods is written out as a full horizon. {how}.")


def calendar_problems(case: Case) -> Iterator[Problem]:
    if case.time is None or not case.time.is_typical:
        return
    for name, spec in case.parts().items():
        if isinstance(spec, Converter) and spec.initially_on:
            cause = "has no effect with typical periods, where the first step follows the last."
            yield (*case.part(name).path, "initially_on"), cause
    if case.time.calendar is None:
        for path, what in _by_calendar(case):
            yield path, f"{what} {NEEDS_SEQUENCE}."


def _by_calendar(case: Case) -> Iterator[Problem]:
    periods = {
        (section, name): spec.per
        for section in ("rules", "variables", "costs")
        for name, spec in getattr(case, section).items()
    }
    paths: dict[tuple[str, ...], str | None] = {(*path, "per"): per for path, per in periods.items()}
    for name, spec in case.components.items():
        if isinstance(spec, Demand):
            paths["components", name, "per"] = spec.per
        elif isinstance(spec, Storage) and not (spec.cyclic and f"{name}.cyclic" not in case.drop):
            yield ("components", name, "cyclic"), "a store that is not cyclic"
    for name, market in case.markets().items():
        if market.minimum_bill:
            paths["components", name, "minimum_bill"] = market.minimum_bill.billed_per
        tariffs = [("fixed_charge", market.fixed_charge), ("net_metering", market.net_metering)]
        for key, tariff in (*tariffs, *((path[0], one) for path, _, one in market.timed_parts())):
            if tariff and tariff.per not in ("day", "year"):
                paths["components", name, key] = tariff.per
            for word in (word for word in ("ratchet", "peak_so_far") if getattr(tariff, word, None) is not None):
                yield ("components", name, key), f"'{word}'"
    yield from (
        (path, f"'per: {per}'") for path, per in paths.items() if per not in (None, "step", "window", "day", "year")
    )
