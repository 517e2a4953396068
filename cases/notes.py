"""Remarks for the user. Programs go by a note's code and severity, never by its words."""

from typing import Any, Literal, Self

Severity = Literal["info", "warning"]
"""A warning says that a figure may mislead."""


class Note(str):
    """A sentence. It is a `str`, since programs and extensions read and write notes as text."""

    code: str
    severity: Severity

    def __new__(cls, code: str, text: str, severity: Severity = "info") -> Self:
        note = super().__new__(cls, text)
        note.code, note.severity = code, severity
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return Note, (self.code, str(self), self.severity)


def warning(code: str, text: str) -> Note:
    return Note(code, text, "warning")


def in_scenario(name: str, note: Note) -> Note:
    return Note(note.code, f"In scenario '{name}': {note}", note.severity)


def in_stage(label: str, note: Note) -> Note:
    return Note(note.code, f"From {label}: {note}", note.severity)


def as_note(text: str) -> Note:
    """An extension may give plain text."""
    return text if isinstance(text, Note) else Note("other", text)
