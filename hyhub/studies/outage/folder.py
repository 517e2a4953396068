"""An outage study's folder."""

import json
from pathlib import Path
from typing import Literal

import pandas as pd
from pydantic import BaseModel, NonNegativeInt, PositiveFloat, ValidationError

from hyhub.errors import Fault, InputError
from hyhub.folders.replacing import replacing
from hyhub.folders.tables import read_table, write_table
from hyhub.studies.outage.result import Survived

TABLE_FILE, SETTINGS_FILE = "outage.csv", "outage.json"


class _Settings(BaseModel):
    format: Literal[1] = 1
    name: str
    markets: list[str]
    most_hours: PositiveFloat
    step_hours: PositiveFloat
    critical: PositiveFloat
    notes: list[str]
    cause: str | None = None
    audited: NonNegativeInt | None = None


class Outages(Survived):
    """For how long a plan survives the loss of a market, from each of its steps."""

    def save(self, folder: str | Path) -> Path:
        """Write the study's folder, whole or not at all."""
        from hyhub.studies.outage.report import write_outage_page

        with replacing(folder, "outage") as draft:
            write_table(self.hours.to_frame(), draft / TABLE_FILE)
            write_table(self.by_duration.reset_index(), draft / "survival.csv")
            settings = _Settings.model_validate(vars(self)).model_dump()
            (draft / SETTINGS_FILE).write_text(json.dumps(settings, indent=1) + "\n", encoding="utf-8")
            write_outage_page(self, draft)
        return Path(folder)


def write_report(folder: Path, figures: Path | None = None) -> None:
    from hyhub.studies.outage.report import write_outage_page

    write_outage_page(read_outages(folder), folder, figures)


def read_outages(folder: Path) -> Outages:
    """Its times are those of the site's clock."""
    file = folder / SETTINGS_FILE
    try:
        settings = _Settings.model_validate_json(file.read_bytes()).model_dump(exclude={"format"})
        table = read_table(file := folder / TABLE_FILE, ("time",))
        stamps = pd.to_datetime(table["time"].str[:19], format="%Y-%m-%d %H:%M:%S")
        hours = pd.Series(table["hours"].to_numpy(dtype=float), pd.DatetimeIndex(stamps), name="hours")
    except OSError as error:
        raise InputError(Fault(f"can't be read: {error.strerror}.", str(file))) from None
    except (ValidationError, KeyError, ValueError):
        hours = pd.Series(dtype=float)
    if not hours.dropna().between(0, 1e6).all() or not hours.count() or hours.index.hasnans:
        raise InputError(Fault("is not as hyhub wrote it. Put the original back, or run the study again.", str(file)))
    return Outages(hours=hours, **settings)
