"""Business as usual: the site with no new investment, or a plan that the user names."""

from hyhub.baseline.named import BaselineSource, baseline_for, from_baseline
from hyhub.baseline.usual import business_as_usual, early_baseline

__all__ = ["BaselineSource", "baseline_for", "business_as_usual", "early_baseline", "from_baseline"]
