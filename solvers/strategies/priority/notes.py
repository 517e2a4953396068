"""What a simulation by priority rules did and couldn't promise, in sentences."""

from typing import Any

_SHORT = "Demand that was not met, and is not in the cost"
_SURPLUS = "Surplus that the case gives no place to go"
_DRIFT = "Stores ended away from their start, and the cost puts no price on that"
_BROKEN = "Broken by this schedule"


def is_warning(note: str) -> bool:
    """Whether a note says that the simulated cost leaves something out."""
    return note.startswith((_SHORT, _SURPLUS, _DRIFT, _BROKEN))


def notes_on(report: dict[str, Any]) -> list[str]:
    def listed(amounts: dict[str, float], sign: str = "") -> str:
        return ", ".join(
            f"{name} {kwh:{sign},.{1 if abs(kwh) >= 1 else 6}f} kWh" for name, kwh in amounts.items() if abs(kwh) > 1e-6
        )

    lead, notes = report["follows"], []
    if report["followers"]:
        notes.append(f"Following {lead}: {', '.join(report['followers'])}.")
    else:
        what = "both heat and electricity" if lead == "heat" else "electricity"
        notes.append(f"No converter makes {what}, so none follows {lead}; the other priorities still apply.")
    if text := listed(report["reserves"]):
        notes.append(f"Kept in store for a day's own demand, and converted only as a last resort: {text}.")
    if text := listed(report["shortfall"]):
        notes.append(f"{_SHORT}: {text}.")
    if text := listed(report["surplus"]):
        notes.append(f"{_SURPLUS}: {text}.")
    if text := listed({name: store["drift"] for name, store in report["stores"].items()}, "+"):
        notes.append(f"{_DRIFT}: {text}.")
    if broken := report["broken"]:
        notes.append(f"{_BROKEN}: {', '.join(broken)}.")
    return notes
