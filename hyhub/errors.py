"""The errors that a user can cause, each with the exit code that the command line gives it."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any


class HyhubError(Exception):
    """Base of every error that hyhub explains. Raised as itself, it is hyhub's own fault."""

    exit_code = 1


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input, and where it is."""

    message: str
    file: str | None = None
    line: int | None = None
    key: str | None = None

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.file and self.line else self.file
        return ": ".join(part for part in (place, self.key, self.message) if part)


class InputError(HyhubError):
    """The case, a file or an option is wrong. `faults` lists everything that was found."""

    exit_code = 2

    def __init__(self, *faults: Fault | str) -> None:
        self.faults = [Fault(fault) if isinstance(fault, str) else fault for fault in faults]
        super().__init__(*self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class UnsavedError(InputError):
    """Finished work could not be written where it was asked for. `result` is what the call would have returned."""

    result: Any = None


class NoPlanError(HyhubError):
    """The case is sound as input, but no best plan exists."""

    exit_code = 3


class InfeasibleError(NoPlanError):
    """No plan meets the demands and limits."""


class UnboundedError(NoPlanError):
    """Plans get better without end."""


class StoppedError(HyhubError):
    """The search stopped before it had a plan."""

    exit_code = 4


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence, with its leading space, that offers the nearest known spelling; empty if none is near."""
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""
