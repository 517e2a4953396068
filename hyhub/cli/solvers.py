"""`hyhub solvers`."""


def solvers() -> None:
    """List the solvers that were found, what each can do, and how to get the others."""
    from hyhub.cases.extensions import load_extensions
    from hyhub.cli.terminal import print_table, say
    from hyhub.solvers.backends import listed_backends
    from hyhub.solvers.options import Options
    from hyhub.solvers.strategies import BUILT_IN

    found, missing, notes = [], [], []
    for backend in listed_backends():
        abilities = ", ".join(one for one in ("LP", "MILP", "NLP", "duals") if one in backend.abilities)
        strategies = ", ".join(name for name, traits in BUILT_IN.items() if traits.solver in backend.abilities)
        if "NLP" not in backend.abilities:
            strategies += ", linear rca" if strategies else "linear rca"
        if version := backend.version():
            found.append((backend.name, version, abilities, strategies))
            notes += backend.notes(Options())
        else:
            missing.append((backend.name, abilities, backend.remedy))
    print_table("Installed", ("Solver", "Version", "Can do", "For"), found, left=range(4))
    print_table("Not installed", ("Solver", "Can do", "To get it"), missing, left=range(3))
    for fault in (*notes, *load_extensions()):
        say(f"\n{fault}", "yellow")
    say("\nChoose one with --solver NAME. Any other solver that Pyomo knows works by its Pyomo name.")
