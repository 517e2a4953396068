"""Why a case has no plan, or no best plan, in the words of its case file."""

from hyhub.solvers.explain.infeasible import explain_infeasible
from hyhub.solvers.explain.unbounded import explain_unbounded

__all__ = ["explain_infeasible", "explain_unbounded"]
