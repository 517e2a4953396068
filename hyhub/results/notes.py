"""A result's notes. The summary holds their texts, and beside them their codes and severities."""

from collections.abc import Iterable

from hyhub.cases.notes import Note, as_note
from hyhub.results.record import Record
from hyhub.results.summary import NoteCode


def note_codes(texts: Iterable[str]) -> list[NoteCode]:
    return [{"code": note.code, "severity": note.severity} for note in map(as_note, texts)]


def notes_of(result: Record) -> list[Note]:
    """A program may have added plain texts to the summary."""
    texts, codes = result.summary["notes"], result.summary.get("note_codes", [])
    coded = [Note(entry["code"], text, entry["severity"]) for text, entry in zip(texts, codes, strict=False)]
    return coded + [as_note(text) for text in texts[len(coded) :]]
