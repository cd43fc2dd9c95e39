"""A period of a record, as the plain arrays that a worksheet takes."""

from itertools import combinations
from typing import Any

import numpy as np

from kcore.readings.intervals import HOUR
from kcore.readings.record import Record
from kcore.worksheet.arrays import Arrays, Counted, Metered


def arrays_of(record: Record, period: slice, worked: dict[Any, Any]) -> Arrays:
    series, ends, meters = record.series(period), record.ends(period), record.meters["power"]
    interval = None
    if record.seconds is not None:
        interval = float(np.median(np.diff(record.seconds[series.positions]))) / HOUR
    weights = record.weights(period)
    metered = [
        Metered(
            float(np.average(meter.over(period, record.pace.seconds), weights=weights)),
            record.mean_product(meter, meter, period),
            meter.on_power(ends),
        )
        for meter in meters
    ]
    products = {
        (i, j): None if a.switches_with(b, ends) else record.mean_product(a, b, period)
        for (i, a), (j, b) in combinations(enumerate(meters), 2)
    }
    rough = [meter.intervals for meter in record.integrated_meters if meter.intervals.ripple]
    return Arrays(
        series.metered["power"],
        series.Ti,
        series.Te,
        series.metered.get("fans"),
        series.metered.get("efficiency"),
        series.weights,
        interval,
        float(np.ptp(ends)) / HOUR,
        metered,
        products,
        [Counted(each.resolution / HOUR, each.swing / HOUR) for each in rough],
        worked,
    )
