"""An earlier notebook declares nothing, so today's worksheet declares for its steps."""

from dataclasses import replace

from kcore.worksheet.declarations import Correlated, Declarations
from kcore.worksheet.lags import Lag
from kcore.worksheet.result import Result
from kcore.worksheet.runner import as_released


def with_declarations(result: Result) -> Result:
    """What its author has declared since stands."""
    released, own = as_released(result.case), result.declared
    steps, known = result.steps, released.declared
    sources = {
        u: replace(source, limit=source.limit if source.limit in steps else "")
        for u, source in known.sources.items()
        if u in steps and source.on in steps
    }
    combined = {
        result.mK.name if on == released.mK.name else on: u
        for on, u in known.combined.items()
        if u in steps
    }
    correlations = {r: each for r, each in known.correlations.items() if r in steps}
    for r, step in steps.items():
        if isinstance(lag := step.origin, Lag) and r.isidentifier():
            correlations[r] = Correlated(lag.pair, *(series.name for series in lag.series))
    declared = Declarations(sources | own.sources, combined | own.combined, correlations)
    result, alpha = replace(result, declared=declared), released.live["alpha"]
    # Release 1.1 documents k = 3 as the way to state 99 %, after 2017/16, paragraph 14.
    if not result.is_margin and result.k == 3 > released.k:
        alpha = alpha.changed(value=max(alpha.value, 0.99))
    return replace(result, live={"alpha": alpha, **result.live})
