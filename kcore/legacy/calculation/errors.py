"""Kept for the notebooks of release 1.0."""

from kcore.legacy.calculation import model
from kcore.parameters.model import Instrument
from kcore.steps.step import Step
from kcore.worksheet.case import Case
from kcore.worksheet.given import largest as _largest
from kcore.worksheet.given import stated_error
from kcore.worksheet.ledger import Ledger
from kcore.worksheet.quantity import Stated

__all__ = ["Stated"]


def of_instrument(symbol: str, instrument: Instrument, reading: Step) -> Stated:
    return stated_error(Ledger({}, {}), symbol, instrument, reading)


def largest(series: Step) -> Step:
    return _largest(Ledger({}, {}), series)


def of_meter(case: Case, mW: Step) -> Stated:
    heat = mW.ancestry().get("WQD")
    return of_instrument(
        "Q", case.parameters.instruments.power, model.mean("mWQ", heat) if heat else mW
    )
