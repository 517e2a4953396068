"""Typical days, stages and sites, as multiples of a year on one site: python benchmarks/larger_plans.py [CASE …]

With cases of your own, the first is the unit.
"""

import json
import sys
import tempfile
from pathlib import Path

from larger_cases import case
from processes import hyhub_solve, print_header, print_row

CASES = {
    "one_site": case(),
    "twelve_days": case(typical=True),
    "three_stages": case(staged=True),
    "ring_of_sites": case(3),
    "pathway": case(3, staged=True, typical=True),
    **{f"{count}_sites_on_twelve_days": case(count, typical=True) for count in (3, 10, 30)},
}


def main(files: list[Path]) -> None:
    print_header("Case", "Status", "Seconds", "Times the first", "GB")
    unit = None
    for file in files:
        measured, summary = hyhub_solve(file, "--gap", "1e-4")
        unit = unit or measured.seconds
        figures = f"{measured.seconds:.1f}", f"{measured.seconds / unit:.2f}", f"{measured.gigabytes:.2f}"
        print_row(file.stem, summary["status"], *figures)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        own = {Path(folder, f"{name}.yaml"): data for name, data in CASES.items()}
        for path, data in own.items():
            path.write_text(json.dumps(data), encoding="utf-8")
        main([*map(Path, sys.argv[1:])] or list(own))
