"""The headline, warnings and tables of a sweep, for the terminal and the report."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from hyhub.cases.notes import Note, warning
from hyhub.results.display import money, number, percent, span
from hyhub.studies.batch.jobs import PLANNED

METHOD_LABELS = {"closed": "levelised", "paper": "the paper's way"}
NO_EFFECT = 5e-5
"""A change below this share is rounding."""


def short_path(path: str) -> str:
    return path.removeprefix("components.").removeprefix("carriers.").removeprefix("economics.").replace(".modes.", ".")


def value_text(value: Any) -> str:
    return value if isinstance(value, str) else "" if pd.isna(value) else f"{value:.10g}"


@dataclass(frozen=True)
class SweepView:
    table: pd.DataFrame
    about: dict[str, Any]

    @property
    def paths(self) -> list[str]:
        return list(self.about["paths"])

    @property
    def grid(self) -> pd.DataFrame:
        """The rows of `--vary`."""
        return self.table[self.table["input"].isna()] if "input" in self.table else self.table

    @property
    def base(self) -> "pd.Series[Any] | None":
        """The row of the unchanged case in a sensitivity study, if it has a plan."""
        rows = self.table[self.table["change"] == 0] if "change" in self.table else self.table[:0]
        return rows.iloc[0] if len(rows) and rows["status"].iloc[0] in PLANNED else None

    @property
    def sizes(self) -> list[str]:
        return list(self.columns("sizes").values())

    def columns(self, group: str) -> dict[str, str]:
        """The column of each size (`sizes`), or of each carrier's unit cost (`closed`, `paper`)."""
        return {subject: column for subject, column in self.about["columns"][group].items() if column in self.table}

    def name_of(self, column: str) -> str:
        """The size or the carrier that a column is about."""
        groups = self.about["columns"].values()
        return str(next(subject for group in groups for subject, name in group.items() if name == column))

    def display(self, column: str) -> tuple[float, str]:
        factor, unit = self.about["display"].get(column, (1.0, self.about["currency"]))
        return float(factor), str(unit)

    def headline(self) -> str:
        costs, count = self.table["total_cost"].dropna(), len(self.table)
        if costs.empty:
            return f"None of the {count:,} points has a plan."
        over = "" if any(path.startswith("time") for path in self.paths) else f" over {span(self.about['hours'])}"
        return (
            f"{len(costs):,} of {count:,} points have a plan. The total cost runs from {money(costs.min())} to "
            f"{money(costs.max())} {self.about['currency']}{over}."
        )

    def cautions(self) -> list[Note]:
        notes = [warning("stale_constraint", text) for text in self.about.get("warnings", [])]
        if (self.table["status"] == "simulated").any():
            text = "Simulated costs leave out any shortfall, surplus and drift: see each point's message."
            notes.append(warning("simulated", text))
        if "change" in self.table and self.base is None:
            text = "The case as it is has no plan, so there is nothing to measure the sensitivity from."
            notes.append(warning("no_base_point", text))
        if (gap := self.table["gap"].max()) > 1e-6:
            text = f"Gaps go up to {percent(gap, 2)}. A smaller difference may be the solver's: lower --gap."
            notes.append(warning("wide_gaps", text))
        return notes

    def label(self, row: Any) -> str:
        if isinstance(row.get("input"), str):
            return f"{short_path(row['input'])} {self.sides[row['change'] > 0]}" if row["change"] else "as it is"
        return ", ".join(f"{short_path(path)} = {value_text(row[path])}" for path in self.paths)

    def cells(self, columns: list[str]) -> tuple[list[str], list[list[str]]]:
        """The header and the rows of `--vary`: the values, the status, the total cost and some more columns."""
        units = {column: self.display(column) for column in columns}
        names = map(self.name_of, columns)
        header = [*map(short_path, self.paths), "Status", f"Total cost ({self.about['currency']})"]
        header += [f"{name} ({unit})" for name, (_, unit) in zip(names, units.values(), strict=True)]
        rows = [
            [
                *(value_text(row[path]) for path in self.paths),
                row["status"],
                money(row["total_cost"]) if row["status"] in PLANNED else "–",
                *(number(row[column] * factor) for column, (factor, _) in units.items()),
            ]
            for row in self.grid.to_dict("records")
        ]
        return header, rows

    def failures(self) -> list[list[str]]:
        failed = self.table[~self.table["status"].isin(PLANNED)]
        return [[self.label(row), row["status"], value_text(row["message"])] for row in failed.to_dict("records")]

    def effects(self, column: str) -> pd.DataFrame:
        """For each input that moves a column, the change with the input `down` and `up`. The largest comes first."""
        base = self.base
        if base is None or pd.isna(base[column]):
            return pd.DataFrame(columns=["down", "up"], dtype=float)
        sides = {"down": self.table["change"] < 0, "up": self.table["change"] > 0}
        moved = pd.DataFrame({side: self.table[rows].set_index("input")[column] for side, rows in sides.items()})
        moved = moved - base[column]
        spread = moved.max(axis=1).clip(lower=0) - moved.min(axis=1).clip(upper=0)
        spread = spread[spread > NO_EFFECT * abs(base[column]) + 1e-9]
        return pd.DataFrame(moved.loc[spread.sort_values(ascending=False, kind="stable").index])

    def sensitivity_columns(self) -> dict[str, str]:
        """The columns whose sensitivity is shown, with their titles."""
        titles = {"total_cost": "Total cost"}
        for carrier in self.columns("closed") | self.columns("paper"):
            titles |= {
                f"unit_cost.{method}.{carrier}": f"{carrier}, {label}" for method, label in METHOD_LABELS.items()
            }
        base = self.base
        return {name: title for name, title in titles.items() if base is not None and pd.notna(base.get(name))}

    def drivers(self, most: int = 3) -> tuple[list[str], list[list[str]]]:
        """The header and the rows: what moves each figure most, and by what share of it."""
        rows, base = [], self.base
        for column, title in self.sensitivity_columns().items():
            assert base is not None
            (factor, unit), value = self.display(column), base[column]
            for place, (path, effect) in enumerate(self.effects(column).head(most).iterrows()):
                lead = ["", ""] if place else [title, f"{number(value * factor)} {unit}"]
                shares = (_signed(change / abs(value)) if value else number(change * factor) for change in effect)
                rows.append([*lead, short_path(str(path)), *shares])
        return ["Figure", "As it is", "Moved most by", *(f"Input {side}" for side in self.sides)], rows

    @property
    def sides(self) -> tuple[str, str]:
        swing = percent(self.table["change"].max())
        return f"−{swing}", f"+{swing}"


def _signed(share: float) -> str:
    return "–" if pd.isna(share) else f"{round(100 * share, 2) + 0.0:+.2f} %"
