"""How every figure looks. Nothing here touches pyplot or leaves matplotlib's settings changed."""

import io
import math
import unicodedata
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from itertools import cycle
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.patches import Rectangle
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, MaxNLocator

from hyhub.cases.names import short
from hyhub.cases.schema import Case, Part

# Okabe and Ito's seven, then seven from Paul Tol's schemes; both were designed for colour-blind readers.
PALETTE = (
    *("#0072b2", "#e69f00", "#d55e00", "#009e73", "#56b4e9", "#cc79a7", "#f0e442"),
    *("#332288", "#882255", "#999933", "#117733", "#eeaabb", "#663300", "#aaeeee"),
)
INK, GREY, FAINT = "#222222", "#8c8c8c", "#e4e4e4"
_CARRIER_COLOURS = {"electricity": "#ddaa33", "heat": "#bb5566", "hydrogen": "#004488"}
_OTHER_CARRIER_COLOURS = ("#44aa99", "#aa4499", "#88ccee", "#555555", "#bbcc33", "#ee8866")

WIDTH = 10.0
"""Of every figure, in inches."""
KEY_LINE = 0.2
"""The height of one entry of a legend, in inches."""

_CJK_FONTS = (
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "Source Han Sans SC", "WenQuanYi Micro Hei", "Microsoft YaHei"),
    *("SimHei", "PingFang SC", "Hiragino Sans", "Malgun Gothic", "Arial Unicode MS"),
)


def colours(case: Case) -> dict[str, str]:
    """The colour of each component, mode (`NAME.MODE`), carrier and subsystem. Demands are dark grey."""
    others, palette = cycle(_OTHER_CARRIER_COLOURS), _endless_palette()
    found = {name: _CARRIER_COLOURS.get(name) or next(others) for name in dict.fromkeys(map(short, case.carriers))}
    found |= {name: found[short(name)] for name in case.carriers}
    alike: dict[str, str] = {}
    found |= {name: next(others) for name in case.subsystems if name not in found}
    for name, component in case.components.items():
        found[name] = "#555555" if component.demanded_carriers() else alike.get(short(name)) or next(palette)
        alike[short(name)] = found[name]
        for n, mode in enumerate(component.named_modes()):
            found[Part(name, mode).name] = next(palette) if n else found[name]
        found |= {Part(name, word).name: lighter(found[name], 0.5) for word in component.named_ratings()}
    return found


def is_carrier_alone(case: Case, owner: str) -> bool:
    """Whether a cost's owner is a carrier, and not a component called after one, as a gas market often is."""
    return owner in case.carriers and owner not in case.components


def _endless_palette() -> Iterator[str]:
    for share in cycle((0.0, 0.6, 0.3)):
        yield from (lighter(colour, share) for colour in PALETTE)


def lighter(colour: str, share: float) -> str:
    """The colour, mixed with that share of white."""
    red, green, blue = (part + share * (1 - part) for part in to_rgb(colour))
    return to_hex((red, green, blue))


class PlainFigure(Figure):
    """A figure whose text is drawn as it is written, never as mathtext or TeX, whoever saves it."""

    def draw(self, renderer: RendererBase) -> None:
        with _plain_text():
            for text in self.findobj(Text):
                text.set_parse_math(False)
                text.set_usetex(False)
                if not text.get_text().isascii():
                    text.set_fontfamily(_font_families())
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        """Lets a notebook show it without pyplot."""
        self.savefig(stream := io.BytesIO(), format="png")
        return stream.getvalue()


@contextmanager
def _plain_text() -> Iterator[None]:
    with warnings.catch_warnings(), matplotlib.rc_context({"text.parse_math": False, "text.usetex": False}):
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


@cache
def _font_families() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return ["sans-serif", *(name for name in _CJK_FONTS if name in installed)]


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    height: float = 2.6,
    left: float = 0.95,
    right: float = 0.3,
    top: float = 0.35,
    bottom: float = 0.55,
    gap: tuple[float, float] = (0.95, 0.8),
) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, row by row. `height` (of one axes), the margins and `gap` (across, down) are inches.

    The layout is fixed, since measuring text costs more than drawing it. Leave `right=2` for a legend.
    """
    total = top + rows * height + (rows - 1) * gap[1] + bottom
    width = (WIDTH - left - right - (columns - 1) * gap[0]) / columns
    figure = PlainFigure(figsize=(WIDTH, total), layout="none")  # type: ignore[arg-type]
    panels = []
    for row in range(rows):
        for column in range(columns):
            x, y = left + column * (width + gap[0]), total - top - height - row * (height + gap[1])
            panels.append(_styled(figure.add_axes((x / WIDTH, y / total, width / WIDTH, height / total))))
    return figure, panels


def new_grid(count: int, most_columns: int = 3, **layout: Any) -> tuple[Figure, list[Axes]]:
    """As `new_figure`, with `count` axes in as many rows as they need."""
    columns = min(count, most_columns)
    figure, panels = new_figure(math.ceil(count / columns), columns, **layout)
    for spare in panels[count:]:
        spare.remove()
    return figure, panels[:count]


def _styled(axes: Axes) -> Axes:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
        axis.set_major_formatter(FuncFormatter(tick_text))
    return axes


def tick_text(value: float, position: Any = None) -> str:
    """Short enough for a fixed margin: millions and more are written 2.5M, 2.5G or 2.5T."""
    size, suffix = next((pair for pair in ((1e12, "T"), (1e9, "G"), (1e6, "M")) if abs(value) >= pair[0]), (1, ""))
    return f"{round(value / size, 10) + 0.0:,.10g}{suffix}".replace("-", "−")


def set_title(axes: Axes, title: str) -> None:
    axes.set_title(title, loc="left", fontsize=10.5, fontweight="bold", y=1.0)


def add_key(axes: Axes, entries: Mapping[str, str], lines: Collection[str] = ()) -> None:
    """Draw a legend to the right of the axes. It needs `right=2`, and a height of `KEY_LINE` for each entry.

    The labels in `lines` get a line in place of a square.
    """
    inches = axes.figure.dpi_scale_trans
    x, top = inches.inverted().transform(axes.transAxes.transform((1, 1)))
    for row, (label, colour) in enumerate(entries.items()):
        y = top - (row + 0.5) * KEY_LINE
        tall = 0.025 if label in lines else 0.12
        axes.figure.add_artist(Rectangle((x + 0.12, y - tall / 2), 0.12, tall, facecolor=colour, transform=inches))
        axes.figure.text(x + 0.3, y - 0.045, shortened(label), fontsize=9, transform=inches)


def shortened(text: str, width: int = 24) -> str:
    """The text with its middle left out, if it is wider than that many Latin letters."""
    letters = sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)
    kept = (width - 1) * len(text) // max(letters, 1)
    return text if letters <= width else f"{text[: kept - kept // 2]}…{text[-(kept // 2) :]}"
