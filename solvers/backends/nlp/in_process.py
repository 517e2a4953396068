"""Ipopt and Uno from the casadi wheel, run inside this process."""

import contextlib
import ctypes
import io
import math
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from hyhub.errors import InputError
from hyhub.horizon import Floats, Indices
from hyhub.models.matrix.linear import Matrix, widened
from hyhub.solvers.backends.base import TerminationStatus
from hyhub.solvers.backends.nlp.engine import IPOPT_SETTINGS, Answer, Engine, Task, yes_or_no
from hyhub.solvers.backends.nlp.formula import FormulaRow, render
from hyhub.solvers.options import Options
from hyhub.solvers.watch import Watch

try:
    import casadi
except ImportError as error:
    raise InputError(
        f"part-load curves and nonlinear solvers need the package casadi, which can't be loaded ({error}). "
        "Run pip install casadi. On Windows on ARM, it needs an x64 Python."
    ) from None

_MUMPS_SETTINGS = {"mumps_pivot_order": 0, "mumps_scaling": 8, "mumps_permuting_scaling": 0, "mumps_pivtol": 1e-4}
"""Order 0 is MUMPS's own. Left to choose, it may call METIS 4, whose licence is non-commercial."""
_LONG_FROM_COLUMNS = 5_000
"""A smaller solve ends too soon to be worth a call back to Python in each iteration."""


class Formulas:
    """Nonlinear rows as casadi functions, for their values and derivatives."""

    def __init__(self, rows: list[FormulaRow], width: int) -> None:
        self.rows, self.width = rows, width
        self.lower, self.upper = np.array([(row.lower, row.upper) for row in rows]).T
        x = casadi.SX.sym("x", width)
        columns = casadi.vertsplit(x)
        values = casadi.vertcat(*(render(row.formula, columns, casadi) for row in rows))
        self._values = casadi.Function("values", [x], [values])
        self._linearised = casadi.Function("linearised", [x], [values, casadi.jacobian(values, x)])

    def excess(self, x: Floats) -> Floats:
        """Each row's violation, relative to the size of its terms where they exceed 1."""
        values, jacobian = self.at(x)
        excess = np.maximum(np.maximum(self.lower - values, values - self.upper), 0)
        return np.asarray(np.nan_to_num(excess / np.maximum(1, np.asarray(abs(jacobian) @ abs(x))), nan=np.inf))

    def at(self, x: Floats) -> tuple[Floats, Matrix]:
        values, jacobian = self._linearised(x[: self.width])
        matrix = sparse.csr_array(jacobian.sparse())
        matrix.data = np.nan_to_num(matrix.data, posinf=0, neginf=0)
        return values.full().ravel(), widened(matrix, len(x))

    def restricted(self, free: Indices, fixed_values: Floats) -> tuple[Indices, Any]:
        """The rows that still depend on the free columns, and their values as a function of those."""
        x, whole = casadi.SX.sym("x", len(free)), casadi.SX(casadi.DM(fixed_values))
        whole[free.tolist()] = x
        values = self._values(whole[: self.width])
        live = np.flatnonzero(casadi.which_depends(values, x, 1, True))
        return live, casadi.Function("formulas", [x], [values[live.tolist()]]) if len(live) else None


class _InProcess(Engine):
    plugin: str
    title: str
    jacobian_outputs: tuple[str, ...]
    endings: dict[str, TerminationStatus]

    def settings(self, task: Task | None, options: Options, watch: Watch) -> dict[str, Any]:
        raise NotImplementedError

    def version(self) -> str | None:
        return f"from casadi {casadi.__version__}" if casadi.has_nlpsol(self.plugin) else None

    def check(self, options: Options) -> None:
        x = casadi.MX.sym("x")
        for key, value in options.solver_options.items():
            settings = self.settings(None, Options(solver_options={key: value}), Watch())
            try:
                with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
                    solver = casadi.nlpsol("probe", self.plugin, {"x": x, "f": x}, {self.plugin: settings})
                    solver(lbx=0, ubx=1)
                taken = solver.stats()["return_status"] != "Invalid_Option"
            except (RuntimeError, NotImplementedError) as error:
                if "No such" in str(error):
                    raise InputError(f"--solver-option: {self.title} has no option '{key}'.") from None
                taken = False
            if not taken:
                raise InputError(f"--solver-option: {self.title} can't take the value '{value}' for '{key}'.")

    def run(self, task: Task, options: Options, watch: Watch) -> Answer:
        return self._attempt(task, options, watch, {})

    def _attempt(self, task: Task, options: Options, watch: Watch, fast_settings: dict[str, Any]) -> Answer:
        lp, problem, jacobian = task.lp, *_problem(task, self.jacobian_outputs)
        settings = {
            self.plugin: self.settings(task, options, watch) | fast_settings,
            "cache": {"nlp_jac_g": jacobian},
            "print_time": False,
            "show_eval_warnings": options.verbose,
            "calc_lam_p": False,
        }
        if fast_settings or (lp.width > _LONG_FROM_COLUMNS and self.plugin == "ipopt"):
            settings["iteration_callback"] = _StopCallback(watch, lp.width)
        solver = casadi.nlpsol(self.plugin, self.plugin, problem, settings)
        try:
            found = solver(
                x0=task.start,
                lbx=lp.lower,
                ubx=lp.upper,
                lbg=np.append(lp.row_lower, [row.lower for row in task.rows]),
                ubg=np.append(lp.row_upper, [row.upper for row in task.rows]),
            )
        except RuntimeError as error:
            return Answer("failed", str(error).splitlines()[-1])
        status = solver.stats()["return_status"]
        statuses = f"{status} {solver.stats()['unified_return_status']}"
        known = [ending for word, ending in self.endings.items() if word in statuses]
        ending: TerminationStatus = known[0] if known else "failed"
        return Answer(ending, status.replace("_", " "), found["x"].full().ravel(), -found["lam_g"].full().ravel())


class CasadiIpopt(_InProcess):
    plugin, title, jacobian_outputs = "ipopt", "Ipopt", ("g", "jac_g_x")
    endings = {  # noqa: RUF012
        "Solve_Succeeded": "optimal",
        "Solved_To_Acceptable_Level": "optimal",
        "Feasible_Point_Found": "optimal",
        "Infeasible_Problem": "infeasible",
        "Diverging": "unbounded",
        "Exceeded": "stopped",
        "User_Requested_Stop": "stopped",
    }

    def settings(self, task: Task | None, options: Options, watch: Watch) -> dict[str, Any]:
        settings = IPOPT_SETTINGS | _MUMPS_SETTINGS | {"sb": "yes", "print_level": 5 if options.verbose else 0}
        # An ipopt.opt that happens to lie in the working directory must not change the answer.
        settings["option_file_name"] = ""
        if math.isfinite(watch.remaining):
            settings["max_wall_time"] = max(watch.remaining, 1e-3)
        if task and not task.rows:
            settings |= dict.fromkeys(("jac_c_constant", "jac_d_constant", "hessian_constant"), "yes")
        return settings | {key: yes_or_no(value) for key, value in options.solver_options.items()}

    def run(self, task: Task, options: Options, watch: Watch) -> Answer:
        """On linear rows, try Mehrotra's steps first. They take a third of the time, but have no safeguard."""
        if not task.rows and not options.solver_options:
            limits = abs(np.concatenate([task.lp.row_lower, task.lp.row_upper, task.lp.upper]))
            limits = limits[np.isfinite(limits) & (limits > 0)]
            fast_settings = {
                "mehrotra_algorithm": "yes",
                "least_square_init_primal": "no",
                "nlp_scaling_method": "none",
                "bound_push": max(1.0, 2 * float(np.median(limits))) if len(limits) else 1.0,
                "bound_frac": 0.4,
                "bound_mult_init_val": max(1.0, float(abs(task.weights).max())),
                "min_refinement_steps": 0,
                "acceptable_iter": 3,
                "max_iter": 70 + task.lp.width // 200,
            }
            answer = self._attempt(task, options, watch, fast_settings)
            if answer.ending == "optimal" or watch.expired:
                return answer
        return super().run(task, options, watch)


class CasadiUno(_InProcess):
    plugin, title, jacobian_outputs = "uno", "Uno", ("jac_g_x",)
    endings = {  # noqa: RUF012
        "with feasible KKT": "optimal",
        "nfeasible": "infeasible",
        "nbounded": "unbounded",
        # Uno's status describes the last point. Only casadi's shows that a limit ended the search.
        "SOLVER_RET_LIMITED": "stopped",
    }

    def settings(self, task: Task | None, options: Options, watch: Watch) -> dict[str, Any]:
        settings: dict[str, Any] = {"preset": "filtersqp", "logger": "INFO" if options.verbose else "SILENT"}
        settings |= {"TR_radius": 1e4, "primal_tolerance": 1e-8, "dual_tolerance": 1e-7, "max_iterations": 200}
        if math.isfinite(watch.remaining):
            settings["time_limit"] = max(watch.remaining, 1e-3)
        for key, value in options.solver_options.items():
            settings[key] = float(value) if type(value) is int and float in _uno_option_types(key) else value
        return settings

    def check(self, options: Options) -> None:
        for key, value in options.solver_options.items():
            kinds = (str,) if key == "preset" else _uno_option_types(key)
            if not kinds:
                raise InputError(f"--solver-option: Uno has no option '{key}'.")
            if type(value) not in kinds:
                raise InputError(f"--solver-option: Uno can't take the value '{value}' for '{key}'.")
        super().check(options)


def _uno_option_types(option: str) -> tuple[type, ...]:
    """casadi doesn't validate options, so ask Uno's own library."""
    folder = Path(casadi.__file__).parent
    uno = ctypes.CDLL(str(next(path for end in ("so", "dylib", "dll") for path in folder.glob(f"*uno.{end}"))))
    uno.uno_create_solver.restype = ctypes.c_void_p
    solver = ctypes.c_void_p(uno.uno_create_solver())
    kind = uno.uno_get_solver_option_type(solver, option.encode())
    uno.uno_destroy_solver(solver)
    kinds: dict[int, tuple[type, ...]] = {0: (int,), 1: (float, int), 2: (bool,), 3: (str,)}
    return kinds.get(kind, ())


def _problem(task: Task, outputs: tuple[str, ...]) -> tuple[dict[str, Any], Any]:
    """The problem and its Jacobian, which casadi would be slow to derive from a matrix with dense rows and columns."""
    x, matrix = casadi.MX.sym("x", task.lp.width), sparse.csc_array(task.lp.matrix)
    matrix.sort_indices()
    pattern = casadi.Sparsity(*matrix.shape, matrix.indptr.tolist(), matrix.indices.tolist())
    jacobian = casadi.MX(casadi.DM(pattern, matrix.data))
    values = casadi.densify(jacobian @ x)
    if task.symbolic:
        values = casadi.vertcat(values, task.symbolic(x))
        jacobian = casadi.vertcat(jacobian, task.symbolic.factory("slopes", ["i0"], ["jac:o0:i0"])(x))
    inputs = [x, casadi.MX.sym("p", 0)]
    problem = {"x": x, "f": casadi.dot(casadi.DM(task.weights), x), "g": values}
    results = [{"g": values, "jac_g_x": jacobian}[name] for name in outputs]
    return problem, casadi.Function("nlp_jac_g", inputs, results, ["x", "p"], list(outputs))


class _StopCallback(casadi.Callback):  # type: ignore[misc]
    """Lets Python handle Ctrl-C during a solve. It also stops at a NaN multiplier, on which MUMPS would hang."""

    def __init__(self, watch: Watch, width: int) -> None:
        super().__init__()
        self.watch, self.width, self.multipliers = watch, width, casadi.nlpsol_out().index("lam_x")
        self.construct("stopper", {})

    def get_n_in(self) -> int:
        return int(casadi.nlpsol_n_out())

    def get_sparsity_in(self, position: int) -> Any:
        return casadi.Sparsity.dense(self.width) if position == self.multipliers else casadi.Sparsity(0, 0)

    def eval(self, state: list[Any]) -> list[int]:
        return [int(self.watch.expired or not state[self.multipliers].is_regular())]
