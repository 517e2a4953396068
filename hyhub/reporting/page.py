"""A report as one HTML file that needs nothing else. All text is escaped, never read as markup."""

import base64
import hashlib
import io
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Literal, TypeAlias

import jinja2
import matplotlib
from markupsafe import Markup
from matplotlib.figure import Figure

from hyhub.cases.notes import Note
from hyhub.errors import InputError

REPORT_FILE = "report.html"
_HERE = Path(__file__).parent


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Literal["plain", "note", "warning"] = "plain"


@dataclass(frozen=True)
class Heading:
    text: str


def tone_of(note: Note) -> Literal["note", "warning"]:
    return "warning" if note.severity == "warning" else "note"


@dataclass(frozen=True)
class Facts:
    """A few figures in large type: each a label, a value and a remark."""

    items: Sequence[tuple[str, str, str]]


@dataclass(frozen=True)
class Table:
    """Cells are text. Columns other than those in `left` are aligned right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    left: Sequence[int] = (0,)
    total: bool = False
    """Whether the last row is a total."""
    folded: bool = False
    """Whether only the caption shows until it is clicked."""
    colours: Mapping[str, str] | None = None
    """A swatch for each first cell that is named here."""
    links: Mapping[str, str] | None = None
    """A relative address for each first cell that is named here."""


@dataclass(frozen=True)
class Chart:
    """A figure. `name` is that of its file when it is saved."""

    name: str
    figure: Figure
    caption: str = ""


Part: TypeAlias = Heading | Paragraph | Facts | Table | Chart


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it. One with no parts is left out."""

    title: str
    parts: Sequence[Part]


def render_page(title: str, headline: str, sections: Iterable[Section]) -> str:
    """The page: `title` as its heading, and `headline`, the answer in a sentence, under it."""
    script = (_HERE / "save.js.j2").read_text(encoding="utf-8")
    return _template().render(
        title=title,
        headline=headline,
        sections=[section for section in sections if section.parts],
        style=Markup((_HERE / "page.css").read_text(encoding="utf-8")),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=version("hyhub"),
    )


def render_parts(parts: Iterable[Part]) -> str:
    """Bare HTML, which takes on the style of a notebook."""
    return _template("parts.html.j2").render(parts=parts)


@cache
def _template(name: str = "page.html.j2") -> jinja2.Template:
    loader = jinja2.FileSystemLoader(_HERE)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters |= {"svg": _inline_svg, "kind": lambda part: type(part).__name__}
    return environment.get_template(name)


def _inline_svg(chart: Chart) -> Markup:
    _save(chart.figure, stream := io.BytesIO(), "svg", chart.name)
    text = stream.getvalue().decode()
    # The groups' ids would repeat from figure to figure. Those that are referred to are salted with the name.
    return Markup(re.sub(r'<g id="[^"]*"', "<g", text[text.index("<svg") :]))


def _save(figure: Figure, target: Path | io.BytesIO, file_format: str, name: str) -> None:
    metadata = dict.fromkeys(("Date", "Creator", "Format", "Type")) if file_format == "svg" else None
    with matplotlib.rc_context(
        {
            "svg.fonttype": "none",
            "svg.hashsalt": name,
            "svg.image_inline": True,
            "savefig.bbox": None,
            "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
        }
    ):
        figure.savefig(target, format=file_format, dpi=200, metadata=metadata)


def figures_of(sections: Iterable[Section]) -> dict[str, Figure]:
    return {part.name: part.figure for section in sections for part in section.parts if isinstance(part, Chart)}


def save_figures(figures: Mapping[str, Figure], folder: str | Path, formats: Sequence[str] = ("png", "svg")) -> None:
    """Write each figure as `NAME.FORMAT`."""
    folder = Path(folder).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, figure in figures.items():
            stem = re.sub(r"[^\w.-]", "_", name)
            for file_format in formats:
                _save(figure, folder / f"{stem}.{file_format}", file_format, name)
    except OSError as error:
        raise InputError(f"The figures can't be written to {folder}: {error.strerror or error}.") from None


def write_page(
    folder: Path, title: str, headline: str, sections: Sequence[Section], figures: Path | None = None
) -> None:
    """Write the folder's report.html, whole or not at all, and its figures too if a folder is named for them."""
    page, file = render_page(title, headline, sections), folder / REPORT_FILE
    if figures is not None:
        save_figures(figures_of(sections), figures)
    draft = folder / f".{REPORT_FILE}.{os.getpid()}"
    try:
        try:
            draft.write_text(page, encoding="utf-8", newline="\n")
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{file} can't be written: {error.strerror or error}.") from None
