"""Write a case's complete model as an LP, MPS or NL file, for any other solver to read."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pyomo.repn.plugins.lp_writer import LPWriter
from pyomo.repn.plugins.nl_writer import NLWriter

from hyhub.cases.loading.variants import Overrides
from hyhub.cases.notes import Note
from hyhub.errors import InputError, did_you_mean
from hyhub.models.matrix.big_m import fully_switched
from hyhub.models.matrix.flat import flat_model
from hyhub.models.matrix.linear import Linear
from hyhub.models.matrix.pieces import DEFAULT_SEGMENTS, in_pieces
from hyhub.models.matrix.program import Group, Program
from hyhub.models.site import SiteModel
from hyhub.models.tags import Tag
from hyhub.planning.building import CaseSource, explaining, prepared
from hyhub.solvers.backends.external import with_constant_column
from hyhub.solvers.backends.mps import write_mps
from hyhub.solvers.options import Options
from hyhub.solvers.scratch import scratch_in
from hyhub.solvers.solution import level_cap
from hyhub.solvers.strategies.milp import minimise_in_turn
from hyhub.solvers.watch import Watch

_LONGEST_NAME = 70
"""With its index and Pyomo's prefix, a name stays below the 100 characters that CBC reads."""


@dataclass(frozen=True)
class Exported:
    """The files that were written, the goal that they minimise, and what their reader should know."""

    files: list[Path]
    objective: str
    notes: list[Note]


def export(
    case: CaseSource | SiteModel,
    file: str | Path,
    *,
    level: str | None = None,
    segments: int | None = None,
    gap: float | None = None,
    overrides: Overrides = (),
) -> Exported:
    """Write the model, discrete conditions included, in the format that the file's suffix names.

    Of several goals one `level` is written, by default the first. Earlier ones are solved to `gap` and capped.
    LP and MPS files hold each curve piecewise linear, in so many `segments`; NL files hold it exactly.
    """
    target, options = Path(file).expanduser(), Options(gap=gap)
    suffix = _checked_suffix(target)
    _, program = prepared(case, overrides)
    goal = _checked_level(program, level, gap)
    linear, notes = _in_format(program, suffix, segments)
    written = fully_switched(linear)
    for earlier, cap in _earlier_level_caps(program, goal, options, segments).items():
        group = Group(Tag(f"cap.{earlier}", "limit"), written.lp.height, [None], by_step=False)
        lp = written.lp.with_cap(program.measures[earlier], cap)
        written = replace(written, lp=lp, row_groups=[*written.row_groups, group])
        notes.append(Note("level_capped", f"'{earlier}' was solved first, and is capped at {cap:.9g}."))
    if level is None and len(program.goals) > 1:
        text = f"This is the first of the goals {', '.join(program.goals)}; --level names another."
        notes.append(Note("first_level", text))
    return Exported(_write_atomically(target, suffix, written, program.measures[goal]), goal, notes)


def _checked_suffix(target: Path) -> str:
    if target.suffix.lower() not in (".lp", ".mps", ".nl"):
        raise InputError(f"{target}: the file's name must end in .lp, .mps or .nl, which chooses the format.")
    try:
        if target.is_dir():
            raise InputError(f"{target} is a folder. Name a file.")
        if not target.parent.is_dir():
            raise InputError(f"{target} can't be written: there is no folder {target.parent}.")
    except OSError as error:
        raise InputError(f"{target} can't be written: {error.strerror}.") from None
    return target.suffix.lower()


def _checked_level(program: Program, level: str | None, gap: float | None) -> str:
    goal = program.goals[0] if level is None else level
    if goal not in program.goals:
        hint = did_you_mean(str(goal), program.goals)
        raise InputError(f"the case has no level {goal!r}.{hint} It minimises {', then '.join(program.goals)}.")
    if gap is not None and goal == program.goals[0]:
        raise InputError(f"the gap is for solving earlier levels, and none comes before '{goal}'.")
    return goal


def _in_format(program: Program, suffix: str, segments: int | None) -> tuple[Program, list[Note]]:
    if segments is not None and (suffix == ".nl" or not program.curves):
        cause = "an NL file holds curves exactly" if program.curves else "the case has no part-load curves"
        raise InputError(f"segments has nothing to act on: {cause}.")
    if suffix == ".nl":
        return program, []
    if names := dict.fromkeys(row.name for row in program.nonlinear if not row.of_curve):
        raise InputError(*(f"{name}: this is nonlinear, which {suffix} can't hold. Export to .nl." for name in names))
    if not program.curves:
        return program, []
    count = DEFAULT_SEGMENTS if segments is None else segments
    text = f"Each curve is enclosed by {count} linear segments, so the file's optimum is a little below the exact one."
    return in_pieces(program, count), [Note("piecewise_linear", text)]


def _earlier_level_caps(program: Program, goal: str, options: Options, segments: int | None) -> dict[str, float]:
    earlier = replace(program, goals=program.goals[: program.goals.index(goal)])
    if not earlier.goals:
        return {}
    watch = Watch()
    with explaining(earlier, options, watch):
        levels = minimise_in_turn(earlier, options, watch, segments=segments).levels
    return {level.goal: level_cap(level.value) for level in levels}


def _write_atomically(target: Path, suffix: str, program: Program, objective: Linear) -> list[Path]:
    """Write beside the target and then rename, so that a failure leaves an existing file unchanged."""
    try:
        with scratch_in(target.parent) as scratch:
            draft = scratch / f"model{suffix}"
            {".lp": _write_lp, ".mps": _write_mps, ".nl": _write_nl}[suffix](draft, program, objective)
            beside = [part for part in sorted(draft.parent.iterdir()) if part != draft]
            moved = [part.replace(target.with_suffix(part.suffix)) for part in beside]
            return [draft.replace(target), *moved]
    except OSError as error:
        raise InputError(f"{target} can't be written: {error.strerror or error}.") from None


def _write_mps(file: Path, program: Program, objective: Linear) -> None:
    columns = _unique([*_names(program.column_groups), "constant"])
    rows = _unique(["Obj", *_names(program.row_groups)])[1:]
    write_mps(file, *with_constant_column(program.lp, objective), columns, rows)


def _named_model(program: Program, objective: Linear) -> tuple[Any, dict[int, str]]:
    """The flat model, and the name of each of its parts by `id`."""
    model = flat_model(program, program.lp, objective)
    nonlinear = [_name(row.name, row.constraint.index()) for row in program.nonlinear]
    rows = _unique([*_names(program.row_groups), *nonlinear])
    names = dict(zip(map(id, model.x.values()), _unique(_names(program.column_groups)), strict=True))
    names |= {id(row): rows[place] for place, row in model.rows.items()}
    names |= {id(row): rows[program.lp.height + place] for place, row in model.nonlinear.items()}
    return model, names | {id(model.objective): "objective"}


def _write_lp(file: Path, program: Program, objective: Linear) -> None:
    model, names = _named_model(program, objective)
    with file.open("w", encoding="ascii", newline="\n") as stream:
        LPWriter().write(model, stream, labeler=lambda part: names.get(id(part)) or part.name)


def _write_nl(file: Path, program: Program, objective: Linear) -> None:
    """An NL file holds no names. As in AMPL, they go into a .col and a .row file beside it."""
    model, names = _named_model(program, objective)
    with file.open("w", encoding="ascii", newline="\n") as stream:
        order = NLWriter().write(model, stream, linear_presolve=False, skip_trivial_constraints=False)
    for suffix, parts in ((".col", order.variables), (".row", [*order.constraints, *order.objectives])):
        file.with_suffix(suffix).write_text("".join(f"{names[id(part)]}\n" for part in parts), "ascii", newline="\n")


def _names(groups: list[Group]) -> Iterator[str]:
    for group in groups:
        stem = _name(group.name, None)
        yield from (f"{stem}({key})" if isinstance(key, int) and key >= 0 else _name(stem, key) for key in group.keys)


def _name(name: str, key: object) -> str:
    """`battery.level(12)`, in the characters that every reader takes."""
    stem = _ascii_name(name)
    if len(stem) > _LONGEST_NAME:
        stem = f"{stem[: _LONGEST_NAME // 2]}..{stem[-_LONGEST_NAME // 2 :]}"
    # LP readers take a leading digit, `e1`, `ee`, `inf` or `nan` for a number, and a bare `end` for a keyword.
    if re.match(r"[\d.]|e[\d.e]|inf|nan|[a-z]*$|s\.t|st\.$", stem, re.IGNORECASE):
        stem = f"_{stem}"
    return stem if key is None else f"{stem}({_ascii_name(str(key))[:12]})"


def _ascii_name(text: str) -> str:
    unaccented = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    spelt = "".join(char if char.isascii() or not char.isalnum() else f"u{ord(char):x}" for char in unaccented)
    return re.sub(r"[^\w.]", "_", spelt, flags=re.ASCII)


def _unique(names: Iterable[str]) -> list[str]:
    """Add `#2`, `#3` and so on to repeated names. No other name holds a `#`."""
    seen: dict[str, int] = {}
    unique = []
    for name in names:
        seen[name] = seen.get(name, 0) + 1
        unique.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    return unique
