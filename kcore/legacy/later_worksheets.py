"""The sheet as the notebooks of releases 1.2 and 1.3 know it."""

from functools import cached_property
from types import SimpleNamespace

from kcore.annex.printed_sheet import PrintedSheet
from kcore.legacy.units import EarlierLedger
from kcore.steps.step import Step
from kcore.worksheet.body import Geometry
from kcore.worksheet.given import Given
from kcore.worksheet.ledger import Ledger
from kcore.worksheet.working import released_formulas


class GivenUpTo13(Given):
    """The worksheets of release 1.2 have no cells for two formulas, and ask for these instead."""

    ledger_class = EarlierLedger

    @cached_property
    def body(self) -> Geometry:
        """`geometry`, with an error of λ even where the parameter file states none."""
        return self._with_error_of_lambda(self.geometry)

    @cached_property
    def counter(self) -> tuple[Step, Step] | None:
        """The energy q_W of all `counters`, in Wh; and T_W."""
        if not self.counters:
            return None
        return self.ledger.named("q_W", self._todays_formulas.end_energy(self.counters)), self.T_W

    def _with_error_of_lambda(self, geometry: Geometry) -> Geometry:
        if (wall := geometry.wall_conductivity) and wall.error is None:
            wall.error = self._todays_formulas.conductivity_error(wall.mean)
        return geometry

    @cached_property
    def _todays_formulas(self) -> SimpleNamespace:
        return released_formulas(Ledger({}, {}))


class SheetUpTo13(PrintedSheet):
    given_class = GivenUpTo13
