"""What a simulation by priority rules did and couldn't promise, in sentences."""

from typing import Any

from hyhub.cases.notes import Note
from hyhub.solvers.simulated import in_kwh, notes_on_misses


def notes_on(report: dict[str, Any]) -> list[str]:
    lead, notes = report["follows"], list[str]()
    if report["followers"]:
        notes.append(Note("followers", f"Following {lead}: {', '.join(report['followers'])}."))
    else:
        what = "both heat and electricity" if lead == "heat" else "electricity"
        text = f"No converter makes {what}, so none follows {lead}; the other priorities still apply."
        notes.append(Note("followers", text))
    if text := in_kwh(report["reserves"]):
        kept = "Kept in store for a day's own demand, and converted only as a last resort"
        notes.append(Note("reserves", f"{kept}: {text}."))
    return notes + notes_on_misses(report)
