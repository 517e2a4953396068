"""Time and memory by the number of steps: python benchmarks/growth.py [CASE]

The case is an hourly year, solved as an LP. Its series are cut, split into quarter hours, or repeated over ten years.
Each value then gets seeded noise of 3 %, so that no step is a copy of another and the longer cases are no easier.
"""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from processes import exclusive, hyhub_solve, print_header, print_row

import hyhub

HOURS = np.arange(8760)
HORIZONS = (("1h", HOURS[:876]), ("1h", HOURS), ("15min", np.repeat(HOURS, 4)), ("1h", np.tile(HOURS, 10)))


def write_variant(name: str, step: str, hours: np.ndarray, folder: Path) -> Path:
    """A case that extends the given one, each varying series replaced by its values in those hours."""
    case, columns = hyhub.load(name), {}
    noise = np.random.default_rng(0)
    # One factor for both prices, so that selling never comes to pay more than buying costs.
    price_noise = noise.uniform(0.97, 1.03, len(hours))

    def replaced(key: str, value: Any) -> Any:
        if isinstance(value, np.ndarray) and np.ptp(value) > 0:
            column = f"series_{len(columns)}"
            columns[column] = value[hours] * (price_noise if "price" in key else noise.uniform(0.97, 1.03, len(hours)))
            return {"file": "series.csv", "column": column, "scale": 1} | ({"unit": "kW"} if key == "profile" else {})
        parts = dict(value) if isinstance(value, dict) or hasattr(value, "model_fields_set") else {}
        return {part: new for part, item in parts.items() if (new := replaced(str(part), item))}

    variant = {
        "format": 1,
        "extends": str(Path(name).resolve()) if Path(name).is_file() else name,
        "time": {"start": "2025-01-01 00:00", "step": step, "steps": len(hours)},
        **replaced("", {"components": case.components, "carriers": case.carriers}),
    }
    pd.DataFrame(columns).to_csv(folder / "series.csv", index=False, float_format="%.5f")
    (folder / "case.yaml").write_text(json.dumps(variant))
    return folder / "case.yaml"


def main(name: str = "year") -> None:
    print_header("Steps", "Step", "Seconds", "GB", "Seconds per 8,760 steps", "GB per 8,760 steps")
    for step, hours in HORIZONS:
        with tempfile.TemporaryDirectory() as folder:
            case = write_variant(name, step, hours, Path(folder))
            run, _ = hyhub_solve(case, "--gap=1e-5", *exclusive(hyhub.load(name), False))
        years = len(hours) / 8760
        figures = (
            f"{run.seconds:.1f}",
            f"{run.gigabytes:.2f}",
            f"{run.seconds / years:.1f}",
            f"{run.gigabytes / years:.2f}",
        )
        print_row(f"{len(hours):,}", step, *figures)


if __name__ == "__main__":
    main(*sys.argv[1:])
