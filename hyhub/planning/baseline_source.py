"""Find the plan that `--baseline` names."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from hyhub.baseline.named import check_comparable
from hyhub.cases.loading.load import load
from hyhub.cases.schema import Case
from hyhub.errors import HyhubError, InputError
from hyhub.folders.reading import read_result
from hyhub.folders.result import Result
from hyhub.folders.writing import SUMMARY_FILE

BaselineSource: TypeAlias = str | Path | Mapping[str, Any] | Case | Result


def baseline_for(case: Case, source: BaselineSource, solve: Callable[[Case], Result]) -> Result:
    """A result or a result folder as it is; a case, solved."""
    try:
        is_folder = isinstance(source, str | Path) and Path(source, SUMMARY_FILE).expanduser().is_file()
        found = read_result(source) if is_folder else source if isinstance(source, Result) else load(source)  # type: ignore[arg-type]
    except InputError as error:
        raise InputError("The baseline can't be read:", *error.faults) from None
    check_comparable(case, found if isinstance(found, Case) else found.case)
    try:
        baseline = solve(found) if isinstance(found, Case) else found
    except HyhubError as error:
        raise type(error)(f"The baseline can't be solved:\n{error}") from None
    if not baseline.audit.passed:
        raise InputError("The baseline failed the audit:", *(f"  {line}" for line in baseline.audit.failures[:10]))
    return baseline
