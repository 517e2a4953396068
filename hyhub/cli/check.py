"""`hyhub check`."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import hyhub
from hyhub.cli import options as o
from hyhub.cli.startup import load_libraries

if TYPE_CHECKING:
    from hyhub.cases.schema import Case
    from hyhub.readers import Reading


@o.with_set
def check(case: o.CaseArgument, **keywords: Any) -> None:
    """Check a case without solving it, and show what was read and which names it offers."""
    load_libraries()
    from hyhub.cases.checks import remarks
    from hyhub.cli.terminal import print_notes, print_table, say
    from hyhub.reporting.tariff_text import tariffs_in_words
    from hyhub.results.display import number, span, typical_cells

    checked = hyhub.check(case, **keywords)
    time = checked.case.time
    zone = f" ({time.start.tz})" if time.start.tz else ""
    say(f"{checked.case.name}: no faults found.", "bold")
    start = f"{time.start:%Y-%m-%d %H:%M}{zone}"
    if time.is_typical:
        order = f"in a sequence from {start}" if time.calendar else "with no sequence"
        say(f"{time.steps:,} typical steps of {number(time.hours_of(1))} h, {order}: {span(time.hours)}.")
        print_table("Typical periods", *typical_cells(time), left=(0, 1))
    else:
        say(f"{time.steps:,} steps of {number(time.hours_of(1))} h from {start}: {span(time.hours)}.")
    if sites := checked.case.sites:
        links = [f"{name} from {' to '.join(link.ends)}" for name, link in checked.case.site_links().items()]
        say(f"Sites: {', '.join(sites)}. Links: {', '.join(links) or 'none'}.")
    if checked.case.stages:
        print_table("Stages", ("From", "Years", "What changes"), _stage_rows(checked.case), left=(0, 2))
    print_notes(remarks(checked.case))
    for reading in checked.case.readings:
        say(f"\n{reading.key}", "bold")
        for line in _describe(reading):
            say(f"  {line}")
    for title, lines in tariffs_in_words(checked.case):
        say(f"\n{title}", "bold")
        for line in lines:
            say(f"  {line}")
    for title, names in (("Names for rules", checked.names), ("Built-in constraints, for drop", checked.constraints)):
        print_table(title, ("Of", "Names"), _by_owner(names, checked.owners), left=(0, 1))


def _stage_rows(case: "Case") -> list[tuple[str, str, str]]:
    first = int(next(iter(case.stages)))
    ends = [*map(int, case.stages), first + case.economics.project_years][1:]
    return [
        (year, f"{end - int(year):g}", ", ".join(stage.set))
        for (year, stage), end in zip(case.stages.items(), ends, strict=True)
    ]


def _describe(reading: "Reading") -> list[str]:
    from hyhub.results.display import number

    stamped = reading.first is not None and reading.last is not None
    covers = f"{reading.first:%Y-%m-%d %H:%M} to {reading.last:%Y-%m-%d %H:%M}" if stamped else "no stamps"
    if reading.energy is None:
        figures = f"peak {number(reading.peak)}, mean {number(reading.mean)}"
    elif reading.is_mass:
        figures = f"peak {number(reading.peak)} kg/h, in all {number(reading.energy)} kg"
    else:
        figures = f"peak {number(reading.peak)} kW, energy {number(reading.energy)} kWh"
    guesses = {
        "encoding": reading.encoding,
        "separator": reading.separator,
        "decimal": reading.decimal,
        "date_order": reading.date_order,
    }
    read_as = ", ".join(f"{key} {value!r}" for key, value in guesses.items() if value)
    source = f" ({reading.source})" if reading.source else ""
    return [
        f"{reading.file}{source}, column '{reading.column}'" + (f", read with {read_as}" if read_as else ""),
        f"{reading.rows:,} rows, step {number(reading.step.total_seconds() / 60)} min, {covers}",
        f"over the horizon: {figures}" + (f"; {reading.filled:,} filled" if reading.filled else ""),
    ]


def _by_owner(names: list[str], owners: dict[str, str]) -> list[tuple[str, str]]:
    owned = defaultdict(list)
    for name in names:
        owned[owners.get(name, "the site")].append(name)
    return [(owner, ", ".join(own)) for owner, own in owned.items()]
