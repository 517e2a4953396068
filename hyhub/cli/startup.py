"""Load the heavy libraries for a command, without the second or more that they would spend on what hyhub never uses."""

import gc
import importlib


def load_libraries() -> None:
    gc.disable()
    try:
        importlib.import_module("numpy")
        dependencies = importlib.import_module("pyomo.common.dependencies")
        # Pyomo hooks the import of these two and adds all of scipy.stats and pyplot. Unhooked, it loads them on use.
        hooks = getattr(getattr(dependencies, "DeferredImportCallbackFinder", None), "_callbacks", {})
        for library in ("scipy", "matplotlib"):
            hooks.pop(library, None)
        importlib.import_module("hyhub.api")
    finally:
        gc.freeze()
        gc.enable()
