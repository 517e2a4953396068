"""Named variants of a case, such as a paper's "Case 1 to 4"."""

from typing import Annotated, Any

from hyhub.cases.fields import key
from hyhub.cases.loading.resolve import Spec
from hyhub.cases.scenarios import OverridesReader

BASE = "base"
"""Stands for the case itself, beside its variants."""


class Variant(Spec):
    """Another version of the case, for `--variant NAME` and `hyhub compare CASE --variants`."""

    set: Annotated[dict[str, Any], OverridesReader()] = key("How it differs from the case, as with `--set`.", {})
    without: list[str] = key("The components that it leaves out.", [])
