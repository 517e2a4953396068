"""What shiftable demand adds to a plain year, in the processor time of whole `hyhub solve` processes.

python benchmarks/shifting.py
"""

from pathlib import Path
from statistics import median

from processes import hyhub_solve, print_header, print_row

YEARS = Path(__file__).with_name("years")
KEYS = "--set=components.power_load.shiftable"
RUNS = {
    "`plain`": [str(YEARS / "plain.yaml")],
    "`shiftable`: 4 h later or earlier": [str(YEARS / "shiftable.yaml")],
    "The same, but up to 24 h later": [str(YEARS / "shiftable.yaml"), f"{KEYS}.delay=24h", f"{KEYS}.advance=0"],
}
ROUNDS = 3


def main() -> None:
    rounds = [[hyhub_solve(*arguments)[0].cpu_seconds for arguments in RUNS.values()] for _ in range(ROUNDS)]
    print_header("Year", "Processor seconds", "Times `plain`, median")
    for place, name in enumerate(RUNS):
        seconds = ", ".join(f"{own[place]:.1f}" for own in rounds)
        print_row(name, seconds, f"{median(own[place] / own[0] for own in rounds):.2f}")


if __name__ == "__main__":
    main()
