"""Dates, editions and details that do not fit together, or that the test report will want."""

from collections.abc import Iterator
from datetime import date

from kcore.atp.dating import Days
from kcore.atp.editions import edition_on
from kcore.case.result import Result
from kcore.messages import N_, Finding, note, warning
from kcore.parameters.bodies import CONDUCTIVITIES
from kcore.parameters.model import DETAILS, Parameters

# ISO/IEC 17025, 7.8.2.1.
_REPORTED = ("report_number", "date", "place", "client", "equipment", "authorised_by", "issue_date")


def warnings(result: Result) -> Iterator[Finding]:
    parameters = result.case.parameters
    days = Days.of(parameters, result.case.record)
    yield from _dates(parameters, days)
    yield from _edition(result)
    yield from _calibrations(parameters, days)
    if empty := tuple(empty_details(parameters).values()):
        yield note(
            "details-left-empty",
            "This annex does not state these details, which belong in the test report: {labels}.",
            key="test",
            labels=empty,
        )


def empty_details(parameters: Parameters) -> dict[str, str]:
    """The label of each that belongs in a test report, by its key."""
    labels = DETAILS | {"report_number": N_("Number of the test report")}
    return {key: labels[key] for key in _REPORTED if not getattr(parameters.test, key)}


def _dates(parameters: Parameters, days: Days) -> Iterator[Finding]:
    typed = parameters.test.date or ""
    if days.logged and days.disagree:
        yield warning(
            "date-disagrees-with-log",
            "`test.date` is {typed}, but the log runs from {first} to {last}.",
            "Correct the date; or, if the logger's calendar was wrong, set "
            "`readings.date_is_wrong`: true.",
            key="test.date",
            typed=typed,
            first=days.logged.first.isoformat(),
            last=days.logged.last.isoformat(),
        )
    if parameters.readings.date_is_wrong:
        yield note(
            "log-dates-wrong",
            "The station states that the dates in the log are wrong.",
            key="readings.date_is_wrong",
        )
    if days.possible and not parameters.edition:
        first, last = (edition_on(day).name for day in days.possible)
        if first != last:
            yield warning(
                "edition-left-open",
                "`test.date`: “{typed}” leaves open whether the edition of {first} or of {last} "
                "applies. The later is taken.",
                "Write the day, like 2022-03-04, or set edition.",
                key="test.date",
                typed=typed,
                first=first,
                last=last,
            )


def _edition(result: Result) -> Iterator[Finding]:
    edition, body = result.case.edition, result.case.parameters.body
    if edition.deduced:
        yield note("edition-deduced", "{what}", key="edition", what=(edition.deduced,))
    if result.is_margin and edition.wants_expanded_uncertainty:
        yield warning(
            "margin-not-asked-for",
            "Clause 2.3.2 of the {edition} edition asks for an expanded uncertainty, and "
            "annex-2016 gives a margin of error.",
            "Use the method handbook-2017.",
            key="method",
            edition=edition.name,
        )
    if (method := body.surface_method) not in f"A{edition.surface_methods}":
        yield warning(
            "surface-method-not-in-edition",
            "The {edition} edition has no surface method {method}.",
            "Give both sides of the body; or, if a later edition applies, set edition.",
            key="body.surface_method",
            edition=edition.name,
            method=method,
        )
    elif (
        body.conductivity.value not in (None, CONDUCTIVITIES.get(method))
        and not edition.allows_other_conductivity
    ):
        yield warning(
            "conductivity-not-in-edition",
            "The {edition} edition allows no other λ than its own.",
            "Remove `body.conductivity.value`; or, if a later edition applies, set edition.",
            key="body.conductivity.value",
            edition=edition.name,
        )


def _calibrations(parameters: Parameters, days: Days) -> Iterator[Finding]:
    """Where the date and the log disagree, a calibration must have held on both."""
    spans = [span for span in (days.possible, days.logged if days.disagree else None) if span]
    ends = [span.last for span in spans]
    instruments = parameters.all_instruments
    if not ends and any(each.valid_until or each.calibration_date for each in instruments.values()):
        yield note(
            "calibrations-not-checked",
            "The test has no date, so the dates of the calibrations were not checked.",
            key="test.date",
        )
    for key, instrument in instruments.items() if ends else ():
        until, since = instrument.valid_until, instrument.calibration_date
        if until and date.fromisoformat(until) < max(ends):
            yield warning(
                "calibration-expired",
                "`{key}`: its calibration had expired on the day of the test, having held until "
                "{day}.",
                "Check the dates, or have it calibrated and confirm its error.",
                key=key,
                day=until,
            )
        elif since and date.fromisoformat(since) > min(ends):
            yield warning(
                "calibrated-after-test",
                "`{key}`: it was calibrated on {day}, after the test.",
                "Check the dates, or give the calibration that held during the test.",
                key=key,
                day=since,
            )
