"""Whether the result can bear what will be read into it."""

from collections.abc import Iterator
from math import sqrt

from kcore.messages import Finding, note, significant, warning
from kcore.uncertainty.budget import Sources


def warnings(sources: Sources) -> Iterator[Finding]:
    result = sources.result
    parameters = result.case.parameters
    yield from _declarations(sources)
    if alone := instruments_alone(sources):
        yield warning(
            "negative-correlation",
            "A negative correlation cancels the instruments' errors on paper. U is {U} %, but "
            "those errors alone give {percent} %, and no lag changes them.",
            "Choose lags at which r is not negative.",
            key="lag",
            U=round(float(result.U_percent.value), 2),
            percent=round(alone, 2),
        )
    if parameters.instruments.assumed:
        yield warning(
            "instruments-assumed",
            "The instrument errors are assumed, not those of the station's own instruments.",
            "Enter your own, and remove `instruments.assumed`.",
            key="instruments.assumed",
        )
    error = result.steps.get("Delta_lambda")
    if error is not None and parameters.body.conductivity.error is None:
        yield note(
            "conductivity-error-assumed",
            "ATP gives λ no uncertainty. The limits of ±{percent} % taken here are the kit's own; "
            "`body.conductivity.error` sets others.",
            key="body.conductivity.error",
            percent=significant(100 * error.value / result.steps["mlambda"].value, 3),
        )


def _declarations(sources: Sources) -> Iterator[Finding]:
    """Where the formulas of an adapted worksheet and its declared sources part ways."""
    for on, variance in sources.unexplained.items():
        percent = significant(100 * sqrt(abs(variance)) / sources.result.mK.value, 2)
        if variance > 0:
            yield warning(
                "uncertainty-undeclared",
                "{step} holds an undeclared uncertainty of {percent} % of K. The cross-checks "
                "take it as normal and independent.",
                "Give it a step of its own, and declare that with sheet.source.",
                step=sources.combining(on),
                percent=percent,
            )
        else:
            yield warning(
                "declared-uncertainty-reduced",
                "{step} leaves out {percent} % of K that its declared sources give.",
                "Check its formula; to make a source smaller, change the step of that source.",
                step=sources.combining(on),
                percent=percent,
            )
    if dropped := [term.source.u for term in sources.declared if term.variance and not term.within]:
        yield warning(
            "declared-source-left-out",
            "U leaves out these declared sources: {steps}.",
            "Take them into its formulas; or, if they do not apply, set them to 0.",
            steps=", ".join(dropped),
        )


def instruments_alone(sources: Sources) -> float | None:
    """U in per cent from the type B parts, where a negative r takes U below that."""
    result = sources.result
    if not any(result.steps[r] < 0 for r in sources.correlated):
        return None
    type_a = [source.u for source in result.declared.sources.values() if source.is_type_a]
    alone = result.percent_given(**dict.fromkeys([*type_a, *sources.correlated], 0.0))
    if alone is None:
        return None
    U = float(result.U_percent.value)
    # A difference that page 1 would not show matters only at the limit.
    hides_excess = result.within_limit and not result.limit.admits(alone)
    return alone if hides_excess or round(alone, 1) > round(U, 1) else None
