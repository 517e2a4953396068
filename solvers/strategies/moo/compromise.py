"""The ways to pick one plan of a front."""

import numpy as np

from hyhub.errors import InputError, did_you_mean
from hyhub.horizon import Floats

PICKS = {
    "nearest": "lies nearest the ideal, with each objective scaled to its range",
    "topsis": "TOPSIS ranks first, with each objective divided by its Euclidean norm",
    "entropy": "TOPSIS ranks first, with each objective scaled to its range and given its entropy weight",
}
_TIE = 1e-5


def check_pick(pick: str) -> None:
    if pick not in PICKS:
        raise InputError(f"--pick is one of {', '.join(PICKS)}, not {pick!r}.{did_you_mean(str(pick), PICKS)}")


def picked(pick: str, values: Floats, scaled: Floats, weights: Floats) -> int:
    """The row to choose, the first on a tie. `scaled` has each objective from 0 at its best to 1 at its worst."""
    if pick == "nearest":
        scores = np.linalg.norm(weights * scaled, axis=1)
    elif pick == "topsis":
        norms = np.linalg.norm(values, axis=0)
        scores = _topsis(weights * values / np.where(scaled.any(axis=0), norms, np.inf))
    else:
        scores = _topsis(weights * _entropy_weights(1 - scaled) * scaled)
    return int(np.argmax(scores <= scores.min() + _TIE))


def _topsis(weighted: Floats) -> Floats:
    """1 − the relative closeness to the ideal."""
    to_best, to_worst = (np.linalg.norm(weighted - end(weighted, axis=0), axis=1) for end in (np.min, np.max))
    return np.asarray(to_best / np.where(to_best + to_worst > 0, to_best + to_worst, 1))


def _entropy_weights(merits: Floats) -> Floats:
    """An objective counts for more, the less evenly its merit is spread over the plans."""
    shares = merits / merits.sum(axis=0)
    entropy = -np.sum(shares * np.log(np.where(shares > 0, shares, 1)), axis=0) / np.log(max(len(merits), 2))
    return np.asarray(np.maximum(1 - entropy, 0))
