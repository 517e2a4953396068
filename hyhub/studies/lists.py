"""The lists that a study's options are written in, and the folders of their items."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain, count, islice

from hyhub.errors import InputError

MAX_SEEDS = 100
NOT_RUN = "Not run: stopped by Ctrl-C."


def split_at_commas(text: str) -> list[str]:
    """A comma within brackets or quotes is part of an item."""
    items, start, depth, quote = [], 0, 0, ""
    for place, letter in enumerate(text):
        if quote:
            quote = "" if letter == quote else quote
        elif letter == "`" or (letter in "'\"" and (depth or not text[start:place].strip())):
            quote = letter
        elif letter == "," and not depth:
            items.append(text[start:place].strip())
            start = place + 1
        else:
            depth += (letter in "[{(") - (letter in "]})")
    return [*items, text[start:].strip()]


def read_names(what: str, given: str | Sequence[str], example: str) -> list[str]:
    names = [str(name).strip() for name in (given.split(",") if isinstance(given, str) else given)]
    if not names or not all(names):
        raise InputError(f"{what} is a list of names, such as {example}; got {given!r}.")
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{what}: '{twice[0]}' is named twice.")
    return names


def read_seeds(given: str | Iterable[int]) -> list[int | None]:
    seeds: list[int] = []
    if isinstance(given, str):
        listed: Iterable[object] = given.split(",")
    else:
        listed = islice(given, MAX_SEEDS + 1) if isinstance(given, Iterable) else [""]
    for item in listed:
        if not (ends := re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", str(item).strip())):
            raise InputError(f"seeds is a list of whole numbers or ranges, such as 1,2,3 or 1-10; got {given!r}.")
        seeds += range(int(ends[1]), int(ends[2] or ends[1]) + 1)[: MAX_SEEDS + 1]
    if not 1 <= len(seeds) <= MAX_SEEDS or len(set(seeds)) < len(seeds):
        raise InputError(f"seeds takes 1 to {MAX_SEEDS} different numbers; got {given!r}.")
    return list(seeds)


def folder_names(labels: Iterable[str]) -> dict[str, str]:
    """A name for each that is safe on any file system, and unlike the others even where case doesn't count."""
    names, taken = (
        {},
        {"tables", "figures", "con", "prn", "aux", "nul", *(f"{w}{n}" for w in ("com", "lpt") for n in range(10))},
    )
    for label in labels:
        stem = re.sub(r"[^\w-]", "_", label).encode()[:200].decode(errors="ignore")
        free = (name for name in chain([stem], (f"{stem}_{n}" for n in count(2))) if name.casefold() not in taken)
        names[label] = name = next(free)
        taken.add(name.casefold())
    return names
