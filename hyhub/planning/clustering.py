"""Choose typical days: Ward's clustering of all series together, with the extreme days kept as they are."""

from collections.abc import Iterable, Iterator

import numpy as np

from hyhub.cases.calendar import on_steps
from hyhub.cases.loading.store import as_data
from hyhub.cases.pathway import joint
from hyhub.cases.rules.language import matching_steps
from hyhub.cases.schema import Case
from hyhub.cases.typical import TypicalHorizon
from hyhub.errors import InputError
from hyhub.horizon import Flags, Floats, Horizon, Indices
from hyhub.limits import MAX_KEYS

_MOST_DAYS_CLUSTERED = 15_000
"""Their distances take a gigabyte."""
_PASSES = 5


class Days:
    """The days of a full horizon: each 24 hours from its start."""

    def __init__(self, case: Case, count: object, flag: str) -> None:
        self.case, self.joint, time, self.length = case, joint(case), case.time, round(case.time.steps_in(24))
        if time.is_typical:
            raise InputError(case.fault(f"{flag} needs a full horizon, and this case has typical periods.", "time"))
        if not self.length or not np.isclose(time.hours_of(self.length), 24) or time.steps % self.length:
            found = f"{time.steps:,} steps of {time.hours_of(1):g} h"
            raise InputError(case.fault(f"{flag} needs whole days of whole steps, and the case has {found}.", "time"))
        self.total = time.steps // self.length
        if self.total > _MOST_DAYS_CLUSTERED:
            raise InputError(f"{flag} takes up to {_MOST_DAYS_CLUSTERED:,} days, and the case has {self.total:,}.")
        most = min(self.total, MAX_KEYS)
        if isinstance(count, bool) or not isinstance(count, int | np.integer) or not 1 <= count <= most:
            raise InputError(f"{flag} is a whole number from 1 to {most:,} for this case; got {count!r}.")
        self.count, self.series = int(count), varying_series(case)

    def representatives(self, added: Iterable[int] = ()) -> Indices:
        """For each day, the one that stands for it. The `added` days come on top of the count."""
        extremes = list(dict.fromkeys(self._extreme_days()))[: self.count // 3]
        alone, clusters = list(dict.fromkeys([*extremes, *added])), self.count - len(extremes)
        chosen = self._clustered(alone, clusters)
        # A rule or a demand charge whose `when` matches none of the days would go unseen.
        for applies in (self._by_day(mask).max(axis=1) for mask in self._masks()):
            if applies.any() and not applies[chosen].any():
                alone.append(int(np.argmax(applies)))
                clusters = max(clusters - 1, 1)
                chosen = self._clustered(alone, clusters)
        return chosen

    def typical_case(self, representatives: Indices) -> Case:
        time = self.case.time
        days, sequence, weights = np.unique(representatives, return_inverse=True, return_counts=True)
        pieces = tuple(Horizon(time.stamps[day * self.length], time.step, self.length) for day in days)
        layout = "%b%d" if self.total <= 365 else "%b%d_%Y"
        names = [piece.start.strftime(layout).lower() for piece in pieces]
        names = [name if names.count(name) == 1 else f"{name}_{n}" for n, name in enumerate(names, 1)]
        steps = self._by_day(np.arange(time.steps))[days].ravel()
        counts, order = tuple(weights.astype(float).tolist()), tuple(sequence.tolist())
        typical = TypicalHorizon(time.start, time.step, len(steps), tuple(names), pieces, counts, order)
        return on_steps(self.case, typical, steps)

    def _by_day(self, values: Floats | Flags | Indices) -> np.ndarray:
        return values.reshape(self.total, self.length)

    def _masks(self) -> list[Flags]:
        texts = [rule.when for rule in self.joint.rules_in_force().values()]
        texts += [part.when for one in self.joint.markets().values() for _, _, part in one.timed_parts()]
        return [matching_steps(text, self.case.time) for text in dict.fromkeys(texts) if text]

    def _extreme_days(self) -> Iterator[int]:
        """Those of an outage, of each carrier's peak demand and of the least supply, the most important first."""
        cases, demands = self.joint.scenario_cases, dict[str, Floats]()
        for lost in (self._by_day(1 - one.availability).sum(axis=1) for own in cases for one in own.markets().values()):
            yield from [int(np.argmax(lost))] if np.ptp(lost) else ()
        for carrier in self.joint.carriers:
            if (peak := np.max([own.fixed_demand(carrier) for own in cases], axis=0)).max() > peak.min():
                demands[carrier] = peak
        peaks = [int(np.argmax(peak)) // self.length for peak in sorted(demands.values(), key=lambda one: -one.sum())]
        offered = [spec.capacity_factor for own in cases for spec in own.sized().values()]
        shares = [self._by_day(one / one.mean()).sum(axis=1) for one in offered if one is not None and np.ptp(one)]
        yield from [*peaks[:1], *([int(np.argmin(np.sum(shares, axis=0)))] if shares else []), *peaks[1:]]

    def _clustered(self, alone: list[int], clusters: int) -> Indices:
        from scipy.cluster.hierarchy import cut_tree, ward

        chosen = np.arange(self.total)
        others = np.setdiff1d(chosen, alone)
        if clusters >= len(others):
            return chosen
        series = [*self.series.values(), *(1.0 * mask for mask in self._masks()), np.zeros(self.case.time.steps)]
        features = np.hstack([self._by_day((one - one.min()) / (np.ptp(one) or 1)) for one in series])[others]
        labels, candidates = cut_tree(ward(features), [clusters]).ravel(), []
        for members in (np.flatnonzero(labels == label) for label in range(clusters)):
            distances = ((features[members] - features[members].mean(axis=0)) ** 2).sum(axis=1)
            candidates.append(others[members[np.argsort(distances, kind="stable")]])
            chosen[others[members]] = candidates[-1][0]
        return self._with_true_means(chosen, candidates)

    def _with_true_means(self, chosen: Indices, clusters: list[Indices]) -> Indices:
        """From the most central third of each cluster, the days that keep the series' means best.

        Medoids alone can miss a mean by several per cent, and the sizes follow it.
        """
        if not self.series:
            return chosen
        means = np.column_stack([self._by_day(one).mean(axis=1) / abs(one).mean() for one in self.series.values()])
        for members in clusters * _PASSES:
            central = members[: max(len(members) // 3, 1)]
            others = means[chosen].sum(axis=0) - len(members) * means[chosen[members[0]]] - means.sum(axis=0)
            chosen[members] = central[np.argmin(((others + len(members) * means[central]) ** 2).sum(axis=1))]
        return chosen


def varying_series(case: Case) -> dict[str, Floats]:
    """By their paths in the case, those of its scenarios included."""
    found: dict[str, Floats] = {}
    as_data(case, lambda values, path: found.setdefault(".".join(path), values))
    return found
