"""Import the large libraries for a command, and skip the parts that hyhub never uses. It saves a second or more."""

import gc
import importlib
import logging
import sys

from hyhub.models import garbage_collection


def load_libraries() -> None:
    logging.getLogger("pyomo.core").addFilter(_is_not_about_ctrl_c)
    garbage_collection.may_freeze = True
    # A solve needs the GIL again after each array operation. By default, a busy thread makes it wait 5 ms each time.
    sys.setswitchinterval(1e-4)
    gc.disable()
    try:
        importlib.import_module("numpy")
        dependencies = importlib.import_module("pyomo.common.dependencies")
        # Pyomo hooks the import of these two and adds all of scipy.stats and pyplot. Unhooked, it loads them on use.
        hooks = getattr(getattr(dependencies, "DeferredImportCallbackFinder", None), "_callbacks", {})
        for library in ("scipy", "matplotlib"):
            hooks.pop(library, None)
        importlib.import_module("hyhub.planning.solving")
    finally:
        gc.freeze()
        gc.enable()


def _is_not_about_ctrl_c(record: logging.LogRecord) -> bool:
    """Pyomo logs an error for whatever interrupts the building of a component."""
    return not isinstance(sys.exception(), KeyboardInterrupt)
