"""Sites on typical periods."""

import copy

import numpy as np


def typical(step, periods, sequence=None, top=None, **components):
    """`periods` maps each name to its weight, or to its keys. They start on the 13th of one month after another."""
    keys = {name: own if isinstance(own, dict) else {"weight": own} if own else {} for name, own in periods.items()}
    keys = {name: {"start": f"2025-{n:02}-13"} | own for n, (name, own) in enumerate(keys.items(), 1)}
    time = {"step": step, "typical": keys} | ({"sequence": sequence} if sequence else {})
    return {"format": 2, "time": time, "components": components, **(top or {})}


def with_lists(value, steps, change):
    """A site with each of its lists of so many numbers changed."""
    if isinstance(value, dict):
        return {key: with_lists(item, steps, change) for key, item in value.items()}
    if isinstance(value, list) and len(value) == steps and isinstance(value[0], int | float):
        return np.asarray(change(np.array(value))).tolist()
    return copy.deepcopy(value)
