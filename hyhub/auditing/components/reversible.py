"""Check a reversible stack and its modes."""

import numpy as np

from hyhub.auditing.books import Books
from hyhub.auditing.components.converter import audit_conversion, audit_converter
from hyhub.auditing.ownership import audit_size, audit_wear
from hyhub.cases.components import Reversible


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
    if spec.exclusive:
        books.one_at_a_time(f"{name}.exclusive", flows)
        books.one_at_a_time(f"{name}.exclusive", [books.series(f"{label}.on") for label in modes])
