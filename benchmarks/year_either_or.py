"""What either-or conditions add to a year's time: python benchmarks/year_either_or.py [CASE]..."""

import sys

from processes import exclusive, hyhub_solve, print_header, print_row

import hyhub


def main(names: list[str]) -> None:
    print_header("Case", "Conditions", "Gap asked", "Gap proven", "Seconds", "Times the LP's")
    for name in names:
        case = hyhub.load(name)
        modes = [
            f"{part}.modes.{mode}" for part, spec in case.components.items() for mode in getattr(spec, "modes", ())
        ]
        on_off = [f"--set=components.{mode}.{key}" for mode in modes for key in ("min_load=0.3", "min_up_time=3h")]
        runs = (
            ("none (LP)", 1e-5, exclusive(case, False)),
            ("one way at a time", 1e-3, exclusive(case, True)),
            ("and minimum load and up time", 1e-2, exclusive(case, True) + on_off),
        )
        lp_seconds = None
        for label, gap, arguments in runs:
            run, summary = hyhub_solve(name, f"--gap={gap}", *arguments)
            lp_seconds = lp_seconds or run.seconds
            figures = (
                f"{100 * gap:g} %",
                f"{summary['gap']:.4%}",
                f"{run.seconds:.1f}",
                f"{run.seconds / lp_seconds:.1f}",
            )
            print_row(case.name, label, *figures)


if __name__ == "__main__":
    main(sys.argv[1:] or ["year"])
