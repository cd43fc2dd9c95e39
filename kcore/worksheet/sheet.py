"""What a notebook declares to its sheet. This sheet shows nothing; `PrintedSheet` does."""

from collections.abc import Collection, MutableMapping
from copy import deepcopy
from dataclasses import replace
from typing import Any, NamedTuple, Self, get_args

from kcore.messages import cell_refusal, refusal, suggestion
from kcore.parameters.model import Parameters
from kcore.steps.functions import require_named
from kcore.steps.step import Step
from kcore.worksheet.arrays import Arrays
from kcore.worksheet.declarations import GROUPS, Correlated, Declarations, Shape, Source
from kcore.worksheet.given import Given
from kcore.worksheet.glossary import CONFIDENCE
from kcore.worksheet.lags import Lag, Pair, lag_of
from kcore.worksheet.naming import LEDGER

Namespace = MutableMapping[str, Any]
PREPARED = "__prepared_sheet__"  # among the variables of a released worksheet: the sheet to use
_SHOWING = ("show", "show_alike", "inputs", "dimensions", "passes", "sketch", "lags")


class Conclusion(NamedTuple):
    mK: Step
    U: Step  # U_K, or Delta_mK
    U_percent: Step  # U_percent, or epsilon_K
    live: dict[str, Step]  # the latest step of each name
    declared: Declarations


class Sheet:
    given_class = Given

    def __init__(self, parameters: Parameters, arrays: Arrays) -> None:
        self._parameters, self._arrays, self.declared = parameters, arrays, Declarations()
        self.given = self.given_class(parameters, arrays)
        self.conclusion: Conclusion | None = None

    def opened(self, namespace: Namespace, methods: Collection[str]) -> Self:
        """From the next cell on, a step takes the name of its variable."""
        if (method := self._parameters.method) not in methods:
            raise refusal(
                "wrong-notebook",
                "this notebook works {methods}, not {method}.",
                "Use the other notebook.",
                key="method",
                methods=" and ".join(methods),
                method=method,
            )
        self._name_steps(namespace)
        return self

    def _name_steps(self, namespace: Namespace) -> None:
        namespace[LEDGER] = self.given.ledger

    def named(self, name: str, value: Any, unit: str = "") -> Step:
        """`value` as a step called `name`, in `unit`: for a loop, where no variable names it."""
        return self.given.ledger.stated(name, value, unit)

    def source(
        self,
        u: Step,
        on: Step,
        shape: Shape = "normal",
        group: str = "further",
        *,
        limit: Step | None = None,
        count: Step | int | None = None,
        unsquared: bool = False,
        row: str = "",
        label: str = "",
    ) -> None:
        """Declare a source of uncertainty, for the budget, the cross-checks and the sizing.

        u: its standard uncertainty (in annex-2016, its margin), in the unit of `on`; or in per
            cent of `on`, if its unit is "%". Your formula must also take it into U.
        on: the step that it makes uncertain, such as mW, mTi, mTe, mS or mK.
        shape: its distribution, "normal", "rectangular" or "triangular".
        group: "meter", "thermometers", "dimensions", "power", "temperatures", "fans", "counter",
            "conductivity", "air_speed" or "further".
        limit: an instrument's stated error, in the unit of `on`, for the Handbook's older ε.
        count: for type A, how many values it was found from.
        unsquared: whether the method takes it in unsquared, as annex-2017 does with two.
        row, label: the symbol and the words for a row of its own in the budget. A source that
            you add has one anyway.
        """
        require_named("sheet.source", u, on, *([] if limit is None else [limit]))
        for word, known in ((shape, get_args(Shape)), (group, GROUPS)):
            if word not in known:
                raise cell_refusal(
                    "source-word-unknown",
                    "sheet.source does not know '{word}'.",
                    suggestion(word, known),
                    word=word,
                )
        in_percent = u.unit == "%" and on.unit != "%"
        if not in_percent:
            _require_same_unit(u, on)
        self.declared.sources[u.name] = Source(
            u.name,
            on.name,
            shape,
            group,
            in_percent=in_percent,
            limit="" if limit is None else limit.name,
            count=None if count is None else float(getattr(count, "value", count)),
            unsquared=unsquared,
            row=row,
            label=label,
        )

    def scatter(self, u: Step, of: Step, on: Step, group: str = "further") -> None:
        """Declare a type A source: the scatter of a series over time.

        u, on, group: as for `source`; `on` is the mean of the series.
        of: the series. The strict GUM lets it covary with the others, reading by reading.
        """
        require_named("sheet.scatter", u, of, on)
        self.source(u, on, group=group)
        self.declared.sources[u.name] = replace(self.declared.sources[u.name], of=of.name)

    def combined(self, u: Step, on: Step) -> None:
        """Declare that `u` combines the sources of the step `on`, in its unit, as uC_W for mW."""
        require_named("sheet.combined", u, on)
        self.declared.combined[on.name] = u.name

    def lag(self, pair: Pair, lead: Step, inside: Step) -> Lag:
        """Scan all lags, and pair two series at the one that the parameter file chooses.

        pair: "outside" or "power", the key under `lag` in that file.
        lead, inside: the series that leads, such as WD, and the inside temperature mTiD.
        """
        return lag_of(self._arrays, self._parameters.lag, pair, lead, inside)

    def correlated(self, r: Step, lag: Lag) -> None:
        """Declare that the step `r`, which has no unit, is the correlation at this `lag`."""
        require_named("sheet.correlated", r)
        self.declared.correlations[r.name] = Correlated(lag.pair, *(s.name for s in lag.series))

    def conclude(self, mK: Step, U: Step, U_percent: Step, confidence: Step | float) -> Any:
        """State the result, and return the assessment that the appendices and page 1 print.

        mK, U: K and its expanded uncertainty or margin of error, in W/(m²·K).
        U_percent: U in per cent of K.
        confidence: the confidence level that U stands for, such as 0.95.
        """
        self.named(CONFIDENCE, confidence)
        return self._concluded(mK, U, U_percent)

    def _concluded(self, mK: Step, U: Step, U_percent: Step) -> Any:
        require_named("sheet.conclude", mK, U, U_percent)
        live, declared = dict(self.given.ledger.live), deepcopy(self.declared)
        self.conclusion = Conclusion(mK, U, U_percent, live, declared)

    def __getattr__(self, name: str) -> Any:
        if name not in _SHOWING:
            raise AttributeError(f"the sheet has no '{name}'")
        return lambda *_, **__: None


def _require_same_unit(u: Step, on: Step) -> None:
    own, wanted = u.measure, on.measure
    if not (own and wanted) or own.is_bare or wanted.is_bare or own.has_bare_factor:
        return
    if own.powers != wanted.powers:
        raise cell_refusal(
            "source-unit",
            "{u} is {own}, and cannot be an uncertainty of {on}, which is {wanted}.",
            'Give it in that unit or in "%", or declare it on another step.',
            u=u.name,
            on=on.name,
            own=own.described,
            wanted=wanted.described,
        )
