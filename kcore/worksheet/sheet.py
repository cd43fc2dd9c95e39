"""What a notebook calls beside its formulas. This sheet shows nothing; `PrintedSheet` does."""

from collections.abc import Collection, MutableMapping
from typing import Any

from kcore.messages import CellError, InputError
from kcore.steps.step import Step
from kcore.worksheet.case import Case
from kcore.worksheet.correlation import Pair, correlate
from kcore.worksheet.given import Given
from kcore.worksheet.ledger import HOOK, Naming
from kcore.worksheet.result import Result

OPENER = "__open_sheet__"  # in the namespace of a notebook that runs with no kernel
_SHOWING = (
    "show",
    "show_alike",
    "inputs",
    "body",
    "dimensions",
    "passes",
    "sketch",
    "lags",
    "plot",
)


class Sheet:
    def __init__(self, case: Case) -> None:
        self.case, self.given = case, case.given()
        self.namespace: MutableMapping[str, Any] = {}
        self.result: Result | None = None

    def opened(self, namespace: MutableMapping[str, Any], methods: Collection[str]) -> Any:
        if (method := self.case.parameters.method) not in methods:
            raise InputError(
                f"method: this notebook works {' and '.join(methods)}, not {method}. "
                "Use the other notebook."
            )
        self.namespace = namespace
        return self

    def follow(self) -> Given:
        """The test's inputs. From the next cell on, a step takes the name of its variable."""
        self.namespace[HOOK] = self.given.ledger.assigned
        if get_ipython := self.namespace.get("get_ipython"):
            transformers = get_ipython().ast_transformers
            transformers[:] = [*(t for t in transformers if not isinstance(t, Naming)), Naming()]
        return self.given

    def correlation(self, pair: Pair, lead: Step, inside: Step) -> Step:
        """Pearson's r at the lag that the test's `lag.outside` or `lag.power` chooses."""
        return correlate(self.case, pair, lead, inside).r

    def conclude(self, mK: Step, U: Step, U_percent: Step) -> Any:
        if not all(isinstance(step, Step) and step.name for step in (mK, U, U_percent)):
            raise CellError("K and its uncertainty must be steps. Work them with formulas.")
        return self.assess(Result(self.case, mK, U, U_percent, dict(self.given.ledger.live)))

    def assess(self, result: Result) -> Any:
        self.result = result.checked()

    def __getattr__(self, name: str) -> Any:
        if name not in _SHOWING:
            raise AttributeError(f"the sheet has no '{name}'")
        return lambda *_, **__: None
