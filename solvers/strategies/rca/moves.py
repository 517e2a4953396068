"""Local search moves: changes to a plan's discrete decisions that its duals suggest would pay."""

from dataclasses import dataclass

import numpy as np

from hyhub.horizon import Floats
from hyhub.solvers.strategies.rca.decisions import Decider, Decisions
from hyhub.solvers.strategies.rca.problem import Point


@dataclass(frozen=True)
class Move:
    """Set an integer column to `value`, or free a flow that was fixed to 0 and fix the `excluded` flows instead."""

    gain: float
    """A first-order estimate."""
    column: int
    safe: bool
    """Whether the present plan stays feasible, so that the move can't make it worse."""
    value: float = 0.0
    excluded: tuple[int, ...] = ()


def promising_moves(decider: Decider, point: Point, flow_ranges: Floats, first_condition_row: int) -> list[Move]:
    """Best first. `flow_ranges` is about how large each flow can get."""
    if point.slopes is None or point.duals is None:
        return []
    slopes = point.slopes[: decider.width]
    saving = np.maximum(-(slopes + decider.curve_columns @ slopes), 0) * flow_ranges
    moves = _swaps(decider, point.x, saving) + _unit_steps(decider, point, saving, point.duals[first_condition_row:])
    return sorted(moves, key=lambda move: -move.gain)


def _swaps(decider: Decider, x: Floats, saving: Floats) -> list[Move]:
    moves = []
    for exclusion in decider.exclusions:
        for columns in exclusion.columns:
            column = int(columns[np.argmax(np.where(x[columns] > 0, -1, saving[columns]))])
            if x[column] == 0 and saving[column] > 0:
                excluded = tuple(columns[columns != column].tolist())
                moves.append(Move(saving[column], column, x[columns].max() < decider.no_flow, excluded=excluded))
    return moves


def _unit_steps(decider: Decider, point: Point, saving: Floats, condition_duals: Floats) -> list[Move]:
    """Each integer one up or one down. `condition_duals` are in the order of `Program.deciding`."""
    assert point.slopes is not None
    x, lp = point.x, decider.program.lp
    switches, flows = decider.switched_flows
    upward = -point.slopes[: decider.width]
    downward = -upward
    np.add.at(upward, switches, saving[flows])
    running = np.zeros(decider.width)
    np.maximum.at(running, switches, x[flows])
    for rows in decider.program.conditions:
        in_force = rows.switches[rows.in_force(x)]
        duals, condition_duals = np.split(condition_duals, [len(in_force)])
        if rows.when:
            downward[in_force] -= duals * running[in_force]
    return [
        Move(gain[column], column, safe=False, value=x[column] + step)
        for step, gain in ((1, upward), (-1, downward))
        for column in decider.integers.tolist()
        if gain[column] > 0 and lp.lower[column] <= x[column] + step <= lp.upper[column]
    ]


def with_moves(decider: Decider, decisions: Decisions, moves: list[Move]) -> Decisions:
    """The decisions once the moves are made, with whatever else the up and down times then demand."""
    zeroed, wanted = decisions.zeroed.copy(), decisions.whole.copy()
    for move in moves:
        if move.excluded:
            zeroed[move.column], zeroed[list(move.excluded)] = False, True
    stepped = np.array([move.column for move in moves if not move.excluded], dtype=np.intp)
    if not len(stepped):
        return Decisions(zeroed, wanted)
    wanted[stepped] = [move.value for move in moves if not move.excluded]
    rest = np.setdiff1d(decider.integers, stepped)
    order = np.concatenate([stepped, rest[np.argsort(wanted[rest] == 0, kind="stable")]])
    return Decisions(zeroed, decider.rounding.logic.rounded(decider.undecided().whole, order, wanted))
