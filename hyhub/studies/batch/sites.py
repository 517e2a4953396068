"""The case or the model that a study starts from, and its versions."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from hyhub.cases.loading.load import load
from hyhub.cases.loading.variants import Overrides
from hyhub.cases.schema import Case
from hyhub.models.site import SiteModel
from hyhub.planning.building import CaseSource
from hyhub.studies.batch.user_model import UserModel


@dataclass(frozen=True)
class Source:
    """With the overrides and the variant that all jobs share."""

    given: CaseSource | SiteModel
    overrides: Overrides = ()
    variant: str | None = None

    @property
    def is_model(self) -> bool:
        return isinstance(self.given, SiteModel)

    def at(self, changes: Overrides = (), variant: str | None = None) -> Case:
        source, variant = self.given.case if isinstance(self.given, SiteModel) else self.given, variant or self.variant
        shared = [self.overrides] if isinstance(self.overrides, str) else self.overrides
        # Apply both sets of overrides at once if possible: the shared ones alone may not give a valid case.
        if not (shared and changes):
            return load(source, shared or changes, variant)
        if not isinstance(shared, Mapping) and not isinstance(changes, Mapping):
            return load(source, [*shared, *changes], variant)
        if isinstance(shared, Mapping) and isinstance(changes, Mapping):
            return load(source, {**shared, **changes}, variant)
        return load(load(source, shared, variant), changes)

    def site(self, case: Case) -> tuple[Case | SiteModel, list[str]]:
        """What to solve for a version of the case, and any warning. A model's version has the user's own parts."""
        if not isinstance(self.given, SiteModel):
            return case, []
        return (self.given, []) if case is self.given.case else self._user_model.on(case)

    def check(self) -> None:
        """Refuse a model of which no other version can be made."""
        if self.is_model:
            self._user_model.check()

    @cached_property
    def _user_model(self) -> UserModel:
        assert isinstance(self.given, SiteModel)
        return UserModel(self.given)
