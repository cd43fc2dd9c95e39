"""Figures of a body or a meter that look mistyped. docs/parameters.md lists the bounds."""

from collections.abc import Iterator
from math import sqrt
from statistics import median

import numpy as np

from kcore.case.case import Case
from kcore.case.result import Result
from kcore.messages import Finding, first_few, refusal, significant, warning
from kcore.parameters.bodies import Body, Box, Measurements, Tank
from kcore.verdict.conditions import WALL, widths

# In metres: the least and the most that is usual, and the most that can be.
_SIZES = {
    "length": (0.6, 28.0, 40.0),
    "width": (0.5, 3.6, 6.5),
    "diameter": (0.5, 3.6, 6.5),
    "height": (0.5, 4.8, 6.5),
    "ridge_height": (0.5, 4.8, 6.5),
}
_WALLS = {"length": 0.5, "ridge_height": 0.6}  # usual at most: ends and a roof with its floor
_THINNEST, _THICKEST, _IMPOSSIBLE_WALL = 0.010, 0.35, 1.0
_SURFACES = (3.0, 450.0, 1500.0)  # m², likewise
_USUAL_K = (0.1, 2.0)
_FELLOWS_APART = 0.02  # of a dimension, and in metres at least
_LARGEST_TAPE_ERROR = 0.05  # m
_FINEST_METER, _FINEST_IN_WATTS = 0.01, 0.1  # per cent of the reading; the latter if stated in W
_LEAST_EFFICIENCY = 0.9
_USUAL_FACTOR, _LEAST_RATIO = (0.8, 1.25), 5  # of a calibration; of a current transformer


def require_possible(result: Result) -> None:
    for key, size, (_, _, most) in _sizes(result):
        if size > most:
            raise refusal(
                "body-too-large",
                "no body measures {size} {unit}.",
                "Look for a factor of ten, or for centimetres or feet in place of metres.",
                key=key,
                size=significant(size, 4),
                unit="m²" if most > 100 else "m",
            )
    for keys, wall, _, ratio in _walls(result):
        if wall > _IMPOSSIBLE_WALL or ratio < 0.5:
            raise refusal(
                "wall-impossible",
                "that makes a wall {wall} m thick, which no body has.",
                "Look for a factor of ten, or for centimetres or feet in place of metres.",
                key=keys,
                wall=significant(wall, 3),
            )
    if (stated := result.case.parameters.body.wall_thickness_mm or 0) > 1000 * _IMPOSSIBLE_WALL:
        raise refusal(
            "wall-thickness-impossible",
            "no wall is {value} mm thick.",
            "Give millimetres.",
            key="body.wall_thickness_mm",
            value=stated,
        )


def warnings(result: Result) -> Iterator[Finding]:
    yield from _body(result)
    yield from _measurements(result.case.parameters.body)
    yield from _meters(result.case)
    yield from _efficiency(result.case)
    if not _USUAL_K[0] <= result.mK.value <= _USUAL_K[1]:
        yield warning(
            "k-unlikely",
            "K = {K} is unlikely for an insulated body.",
            "Check the unit of the power, and that the dimensions are in metres.",
            K=significant(result.mK.value, 3),
        )


def _meters(case: Case) -> Iterator[Finding]:
    parameters = case.parameters
    if (fans := parameters.fans) and isinstance(fans.power, float) and fans.power < 5:
        yield warning(
            "fans-power-unlikely",
            "`fans.power`: {power} W is very little for fans.",
            "If it is in kW, give it in W.",
            key="fans.power",
            power=fans.power,
        )
    for key, role in (("instruments.power", "power"), ("fans.error", "fans")):
        if not (stated := parameters.all_instruments.get(key)):
            continue
        meters = case.record.meters.get(role, [])
        means = [meter.channel.values[case.period].mean() for meter in meters]
        reading = max(means) if means else float(fans.power if fans else 0)
        watts, percent = stated.absolute, stated.percent_of_reading
        if stated.certificate:
            watts, percent = stated.certificate.U, stated.certificate.U_percent
        of_range = (stated.percent_of_range or 0) * (stated.range or 0)
        size = (percent or 0) + (100 * (watts or 0) + of_range) / max(reading, 1)
        if size < (_FINEST_METER if watts is None else _FINEST_IN_WATTS):
            yield warning(
                "meter-error-unlikely",
                "`{key}`: an error of {percent} % of the {watts} W that it reads is smaller than "
                "any usual meter's.",
                "If the paper gives per cent, write them as U_percent on a certificate, and else "
                "as `percent_of_reading`, with 0.5 for 0.5 %.",
                key=key,
                percent=significant(size, 2),
                watts=round(reading),
            )
    for name, meter in parameters.meters.items():
        if not _USUAL_FACTOR[0] <= meter.factor <= _USUAL_FACTOR[1] and meter.factor < _LEAST_RATIO:
            yield warning(
                "meter-factor-unlikely",
                "A calibration factor of {factor} for {name} is unlikely.",
                "It multiplies the readings, so write 1.005 for a correction of +0.5 %.",
                key="meters",
                factor=meter.factor,
                name=name,
            )


def _efficiency(case: Case) -> Iterator[Finding]:
    eta = case.parameters.efficiency
    if isinstance(eta, str):
        eta = float(case.series.metered["efficiency"].mean())
    if eta is not None and eta < _LEAST_EFFICIENCY:
        yield warning(
            "efficiency-unlikely",
            "`efficiency`: {eta} is unlikely, for it takes {percent} % of the power as lost.",
            "Look for a wrong digit.",
            key="efficiency",
            eta=significant(eta, 3),
            percent=significant(100 * (1 - eta), 2),
        )


def _measurements(body: Body) -> Iterator[Finding]:
    dimensions = {key: size for key, size in body.sizes.items() if isinstance(size, Measurements)}
    if coarse := [key for key, each in dimensions.items() if each.error > _LARGEST_TAPE_ERROR]:
        yield warning(
            "tape-error-unlikely",
            "`{keys}`: an error of {error} m is unlikely for a tape or a drawing.",
            "Give the error in metres; or, for a number from a drawing, write all its decimals.",
            key=coarse[0],
            keys=first_few(coarse, 3),
            error=dimensions[coarse[0]].error,
        )
    for key, each in dimensions.items():
        *fellows, odd = sorted(each.values, key=lambda value: abs(value - median(each.values)))
        if fellows and abs(odd - median(fellows)) > max(
            _FELLOWS_APART * max(each.mean, 1), 4 * each.error, 2 * np.ptp(fellows)
        ):
            yield warning(
                "measurement-outlying",
                "`{key}`: {value} m lies far from the {others} m of its other measurements.",
                "Look for a wrong digit, and correct it or leave it out.",
                key=key,
                value=odd,
                others=round(median(fellows), 3),
            )


def _body(result: Result) -> Iterator[Finding]:
    for key, size, (least, usual, _) in _sizes(result):
        if not least <= size <= usual:
            yield warning(
                "size-unlikely",
                "`{key}`: {size} is unlikely for a body.",
                "Look for a factor of ten, or for centimetres or feet in place of metres.",
                key=key,
                size=significant(size, 4),
            )
            return  # The walls would only repeat it.
    walls = list(_walls(result))
    for keys, wall, usual, _ in walls:
        if not _THINNEST <= wall <= usual:
            yield warning(
                "wall-unlikely",
                "`{keys}`: that makes a wall {wall} mm thick, which is unlikely.",
                "Look for a wrong digit, or for centimetres or feet in place of metres.",
                key=keys.partition(",")[0],
                keys=keys,
                wall=round(1000 * wall),
            )
            return
    body, found = result.case.parameters.body, widths(result)
    if (stated := body.wall_thickness_mm) is None:
        return
    if found and body.surface_method == "A":
        # Ribs and rails widen a body, but no wall is thicker than its widths leave room for.
        implied, slack = 500 * (found[0] - found[1]), (3.0, 1.15)
    else:
        thicknesses = [wall for _, wall, _, _ in walls] or [result.steps["md"].value]
        implied, slack = 1000 * float(np.mean(thicknesses)), (4.0, 3.0)
    decides_class = (
        bool(found) and slack[1] < 2 and WALL.admits(stated) and implied < WALL.bound - 2
    )
    if not implied / slack[0] <= stated <= implied * slack[1] + 3 or decides_class:
        yield warning(
            "wall-thickness-disagrees",
            "`body.wall_thickness_mm` states {stated} mm, but the dimensions give {implied} mm.",
            "Check both: category IR may rest on it.",
            key="body.wall_thickness_mm",
            stated=stated,
            implied=round(implied),
        )


def _sizes(result: Result) -> Iterator[tuple[str, float, tuple[float, float, float]]]:
    body = result.case.parameters.body
    for suffix, name in (("e", "outside"), ("i", "inside")):
        if not isinstance(body, Box | Tank):
            yield f"body.{name}", result.steps[f"mS{suffix}"].value, _SURFACES
        elif side := getattr(body, name):
            for key, size in side.dimensions().items():
                if key in _SIZES:
                    yield f"body.{name}.{key}", size.mean, _SIZES[key]


def _walls(result: Result) -> Iterator[tuple[str, float, float, float]]:
    """The keys, the wall that they imply, the most that is usual, and inside over outside."""
    body = result.case.parameters.body
    if body.thickness:
        yield "body.thickness", body.thickness.mean, _THICKEST, 1.0
    elif not isinstance(body, Box | Tank):
        Se, Si = (result.steps[name].value for name in ("mSe", "mSi"))
        # As for a box four times as long as it is wide: S = 18·a², and a wall adds 48·a·d + 24·d².
        a = sqrt(Si / 18)
        yield (
            "body.outside, body.inside",
            sqrt(a**2 + (Se - Si) / 24) - a,
            _THICKEST,
            sqrt(0.75 * Si / Se),
        )
    elif body.outside and body.inside:
        outer, inner = body.outside.dimensions(), body.inside.dimensions()
        for key in (key for key in outer if key in _SIZES):
            wall = (outer[key].mean - inner[key].mean) / 2
            if key == "length" and "dish_depth" in outer:  # the shell alone may be as long inside
                wall = max(_THINNEST, wall + outer["dish_depth"].mean - inner["dish_depth"].mean)
            keys = f"body.outside.{key}, body.inside.{key}"
            yield keys, wall, _WALLS.get(key, _THICKEST), inner[key].mean / outer[key].mean
