"""What a sheet shows in a kernel. A result is taken back once the cells no longer bear it out."""

from collections.abc import Mapping
from typing import Any

from IPython.display import display, update_display

from kcore.annex import blocks
from kcore.annex.blocks import MIME
from kcore.annex.markdown import as_markdown
from kcore.case.kernel import Watch
from kcore.worksheet.naming import LEDGER

_OUT_OF_DATE = "This is out of date: a cell has failed, or has changed a step. Run all cells again."


class Outputs:
    def __init__(self, namespace: Mapping[str, Any]) -> None:
        self._namespace = namespace
        self._results: list[str] = []  # the ids of the outputs that state one
        self._steps: dict[str, Any] = {}  # as they were when the latest of those was shown
        if get_ipython := namespace.get("get_ipython"):
            watch = Watch.of(get_ipython())
            watch.after_cell(True)  # The sheet before this one is done with.
            watch.after_cell = self._after_cell

    def show(self, data: dict[str, Any]) -> None:
        if not {"concluded", "reported"} & data.get(MIME, {}).keys():
            display(data, raw=True)
            return
        if data[MIME].get("front"):
            self._steps = dict(self._live)
        self._results.append(f"kcore-{id(self)}-{len(self._results)}")
        display(data, raw=True, display_id=self._results[-1])

    @property
    def _live(self) -> Mapping[str, Any]:
        ledger = self._namespace.get(LEDGER)
        return ledger.live if ledger else {}

    def _after_cell(self, failed: bool) -> None:
        now = self._live
        if failed or any(not now.get(n, s).has_value_of(s) for n, s in self._steps.items()):
            notice = {"text/markdown": as_markdown([blocks.warning(_OUT_OF_DATE)])}
            for shown in self._results:
                update_display(
                    notice | {MIME: {"is_out_of_date": True}}, raw=True, display_id=shown
                )
            self._steps = {}
