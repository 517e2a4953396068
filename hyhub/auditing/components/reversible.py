"""Check a reversible stack and its modes."""

import numpy as np

from hyhub.auditing.books import Books
from hyhub.auditing.components.converter import audit_conversion, audit_converter
from hyhub.auditing.ownership import audit_size, audit_wear
from hyhub.cases.components import Reversible
from hyhub.cases.names import short


def audit_reversible(books: Books, name: str, spec: Reversible) -> None:
    modes = {f"{name}.{mode_name}": mode for mode_name, mode in spec.modes.items()}
    if spec.sized_by_mode:
        flows = [audit_converter(books, label, mode) for label, mode in modes.items()]
    else:
        size = audit_size(books, name, spec)
        flows = [audit_conversion(books, label, mode, mode.rating * size) for label, mode in modes.items()]
        for (label, mode), rated in zip(modes.items(), flows, strict=True):
            if np.any(mode.availability < 1):
                books.at_most(f"{label}.capacity", rated, mode.rating * size * mode.availability)
        in_use = np.sum([rated / mode.rating for rated, mode in zip(flows, modes.values(), strict=True)], axis=0)
        books.at_most(f"{name}.capacity", in_use, size)
        audit_wear(books, name, spec, "lifetime_hours", in_use)
        in_no_mode = 1 - np.sum([books.series(f"{label}.on") for label in modes], axis=0) if spec.standby_inputs else 0
        for carrier, per_kw in spec.standby_inputs.items():
            taken = books.take(carrier, f"{name}.{short(carrier)}", kind="conversion")
            books.equal(f"{name}.standby", taken, per_kw * size * in_no_mode)
    if spec.changeover_time:
        _audit_changeover(books, name, spec)
    if spec.exclusive:
        books.one_at_a_time(f"{name}.exclusive", flows)
        books.one_at_a_time(f"{name}.exclusive", [books.series(f"{label}.on") for label in modes])


def _audit_changeover(books: Books, name: str, spec: Reversible) -> None:
    on = {mode: books.series(f"{name}.{mode}.on") for mode in spec.modes}
    for mode, keys in spec.modes.items():
        a_step_ago = books.clock.before(on[mode], float(keys.initially_on))
        others = np.sum([on[other] for other in on if other != mode], axis=0)
        books.at_most(
            f"{name}.changeover_time", others * books.clock.within_last(spec.changeover_time, a_step_ago), 0.0, 1.0
        )
