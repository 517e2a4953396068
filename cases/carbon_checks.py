"""Carbon that is counted as captured, though it comes back."""

from collections.abc import Iterator

from hyhub.cases.notes import Note, warning
from hyhub.cases.schema import Case


def capture_remarks(case: Case) -> Iterator[Note]:
    converters = case.converters()
    capturing = {name: spec for name, spec in converters.items() if spec.emissions.min() < 0}
    captured = {
        name: own for name, own in ((name, spec.rated) for name, spec in capturing.items()) if case.is_mass(own)
    }
    for name, carrier in captured.items():
        if carrier in capturing[name].outputs and case.carriers[carrier].vent:
            yield warning(
                "capture_vented", f"{name} is credited for {carrier} even if that is vented. Remove its vent."
            )
    fuels = {spec.carrier for spec in case.markets().values() if spec.emissions.any()}
    for name, spec in converters.items():
        made = [fuel for fuel in spec.outputs if fuel in fuels and not case.is_mass(fuel)]
        if made and not spec.states("emissions") and not set(captured.values()).isdisjoint(spec.takes()):
            yield warning(
                "capture_burnt",
                f"{name} makes {made[0]} from captured CO2, but only {made[0]} that is bought has emissions. "
                f"Give {name} the `emissions` of what it makes, or state them on the units that burn it.",
            )
