"""The import paths that notebooks and scripts of earlier releases use, and where each now leads."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "kcore.assessment.lag_study": "kcore.lab.lag_explorer",
    "kcore.assessment.sizing": "kcore.uncertainty.sizing",
    "kcore.calculation.correlation": "kcore.legacy.model",
    "kcore.calculation.errors": "kcore.legacy.model",
    "kcore.calculation.gum": "kcore.legacy.gum",
    "kcore.calculation.lag_study": "kcore.lab.lag_explorer",
    "kcore.calculation.margins": "kcore.legacy.margins",
    "kcore.calculation.model": "kcore.legacy.model",
    "kcore.calculation.result": "kcore.legacy.model",
    "kcore.calculation.sizing": "kcore.uncertainty.sizing",
    "kcore.calculation.step": "kcore.legacy.model",
    "kcore.calculation.surface": "kcore.legacy.model",
    "kcore.presentation.explorer": "kcore.lab.lag_explorer",
    "kcore.presentation.worksheet": "kcore.legacy.worksheets",
    "kcore.starting.page.page": "kcore.lab.page.page",
    "kcore.worksheet.adaptation": "kcore.case.adaptation",
    "kcore.worksheet.case": "kcore.case.case",
    "kcore.worksheet.result": "kcore.case.result",
    "kcore.worksheet.runner": "kcore.case.runner",
}


class EarlierPaths:
    """Python asks it last, for a module that it has not found on the disk."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        is_known = name.startswith("kcore.") and any(f"{p}.".startswith(f"{name}.") for p in MOVED)
        return ModuleSpec(name, self, is_package=True) if is_known else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's own empty module will do, also for the folders above a path."""

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ in MOVED:
            sys.modules[module.__name__] = import_module(MOVED[module.__name__])
