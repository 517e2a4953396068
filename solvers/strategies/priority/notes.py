"""What a simulation by priority rules did and couldn't promise, in sentences."""

from typing import Any

from hyhub.cases.notes import Note, warning


def notes_on(report: dict[str, Any]) -> list[str]:
    def listed(amounts: dict[str, float], sign: str = "") -> str:
        return ", ".join(
            f"{name} {kwh:{sign},.{1 if abs(kwh) >= 1 else 6}f} kWh" for name, kwh in amounts.items() if abs(kwh) > 1e-6
        )

    lead, notes = report["follows"], list[str]()
    if report["followers"]:
        notes.append(Note("followers", f"Following {lead}: {', '.join(report['followers'])}."))
    else:
        what = "both heat and electricity" if lead == "heat" else "electricity"
        text = f"No converter makes {what}, so none follows {lead}; the other priorities still apply."
        notes.append(Note("followers", text))
    if text := listed(report["reserves"]):
        kept = "Kept in store for a day's own demand, and converted only as a last resort"
        notes.append(Note("reserves", f"{kept}: {text}."))
    if text := listed(report["shortfall"]):
        notes.append(warning("shortfall", f"Demand that was not met, and is not in the cost: {text}."))
    if text := listed(report["surplus"]):
        notes.append(warning("surplus", f"Surplus that the case gives no place to go: {text}."))
    if text := listed({name: store["drift"] for name, store in report["stores"].items()}, "+"):
        drifted = "Stores ended away from their start, and the cost puts no price on that"
        notes.append(warning("drift", f"{drifted}: {text}."))
    if broken := report["broken"]:
        notes.append(warning("broken", f"Broken by this schedule: {', '.join(broken)}."))
    return notes
