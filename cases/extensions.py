"""Installed packages that extend hyhub. They are looked for only when a name is not known, so start-up pays nothing."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points

GROUP = "hyhub.extensions"


@cache
def load_extensions() -> tuple[str, ...]:
    """Let each one register what it adds. Returns a sentence for each that is broken; the others still work."""
    faults = []
    for point in entry_points(group=GROUP):
        try:
            if callable(register := point.load()):
                register()
        except (Exception, SystemExit) as error:
            faults.append(
                f"The extension '{point.name}' ({point.value}) failed to load: {type(error).__name__}: {error}. "
                f"Repair or uninstall the package {_package(point)}."
            )
    return tuple(faults)


@cache
def installed_extensions() -> tuple[str, ...]:
    """The name and version of each package."""
    return tuple(sorted({_package(point) for point in entry_points(group=GROUP)}))


def _package(point: EntryPoint) -> str:
    return f"{point.dist.name} {point.dist.version}" if point.dist else point.name
