"""Any series, as one finite number per step."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from hyhub.cases.errors import Fault, InputError
from hyhub.cases.horizon import HOUR, Floats, Horizon
from hyhub.cases.series.forms import FORMS
from hyhub.cases.series.reading import Reading

Convert = Callable[[str], float]


def is_series(raw: object) -> bool:
    return isinstance(raw, pd.Series | np.ndarray) or (isinstance(raw, Mapping) and any(k in raw for k in FORMS))


class SeriesReader:
    def __init__(self) -> None:
        self.readings: list[Reading] = []
        self._tables: dict[Path, pd.DataFrame] = {}

    def _table(self, path: Path) -> pd.DataFrame:
        if not path.is_file():
            raise InputError(Fault(f"no such file: {path}", key="file"))
        if path not in self._tables:
            self._tables[path] = pd.read_csv(path, index_col=0, parse_dates=True)
        return self._tables[path]

    def horizon(self, start, step, steps, timezone, sources) -> Horizon:
        from hyhub.cases.limits import MAX_STEPS

        if start is None or step is None or steps is None:
            for raw, folder in sources:
                if isinstance(raw, Mapping) and "file" in raw:
                    index = self._table(folder / raw["file"]).index
                    start, step = start or index[0], step or index[1] - index[0]
                    steps = steps or (index[-1] - start) // step + 1
                elif isinstance(raw, list):
                    steps = steps or len(raw)
        if steps is None or steps > MAX_STEPS:
            raise InputError(Fault(f"steps must be given, and at most {MAX_STEPS}.", key="steps"))
        start = start or pd.Timestamp("2023-01-01")
        return Horizon(start.tz_localize(timezone) if start.tz is None else start, step or HOUR, steps)

    def read(self, raw: object, folder: Path, horizon: Horizon, convert: Convert, key: str) -> Floats:
        if isinstance(raw, Mapping):
            table = self._table(folder / raw["file"])
            if raw["column"] not in table:
                raise InputError(Fault(f"no such column. There are: {', '.join(table)}", key="column"))
            values = table[raw["column"]].reindex(horizon.local).to_numpy(float)
            values = values * raw.get("scale", 1) * (convert(raw["unit"]) if "unit" in raw else 1)
        elif isinstance(raw, str):
            number, _, unit = raw.partition(" ")
            values = np.full(horizon.steps, float(number) * (convert(unit) if unit else 1))
        else:
            values = np.asarray(raw, float) if np.ndim(raw) else np.full(horizon.steps, raw, float)
        if len(values) != horizon.steps:
            raise InputError(f"has {len(values)} values for {horizon.steps} steps.")
        if not np.isfinite(values).all():
            raise InputError("a value is missing.")
        return values
