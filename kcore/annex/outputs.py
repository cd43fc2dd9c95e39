"""What a sheet shows in a kernel. A result is taken back once the cells no longer bear it out."""

from collections.abc import Mapping
from typing import Any

from IPython.display import display, update_display

from kcore.annex import blocks
from kcore.annex.blocks import MIME
from kcore.annex.markdown import as_markdown
from kcore.case.kernel import Watch
from kcore.case.order import RUN_ALL
from kcore.messages import refusal
from kcore.worksheet.naming import LEDGER
from kcore.worksheet.notebooks import code_digest

_OUT_OF_DATE = f"This is out of date: a cell has failed, or has been run out of turn. {RUN_ALL}"


class Outputs:
    def __init__(self, namespace: Mapping[str, Any]) -> None:
        self._namespace = namespace
        self._results: list[str] = []  # the ids of the outputs that state one
        self._steps: dict[str, Any] = {}  # as they were when page 1 was shown
        self._watch = None
        if get_ipython := namespace.get("get_ipython"):
            self._watch = Watch.of(get_ipython())
            self._watch.opening()
            self._watch.after_cell = self._after_cell
        self._is_after_page_1 = False

    def show(self, data: dict[str, Any]) -> None:
        if not {"concluded", "reported"} & data.get(MIME, {}).keys():
            display(data, raw=True)
            return
        if data[MIME].get("front"):
            self._steps, self._is_after_page_1 = dict(self._live), False
            if self._watch:
                self._watch.run.has_page_1 = True
                data[MIME]["ran"] = list(map(code_digest, self._watch.texts_run))
        self._results.append(f"kcore-{id(self)}-{len(self._results)}")
        display(data, raw=True, display_id=self._results[-1])

    @property
    def _live(self) -> Mapping[str, Any]:
        ledger = self._namespace.get(LEDGER)
        return ledger.live if ledger else {}

    def _after_cell(self, failed: bool) -> None:
        assert self._watch
        now = self._live
        if failed:
            self._take_back()
        elif any(not now.get(n, s).has_value_of(s) for n, s in self._steps.items()):
            self._take_back()
            self._watch.stop(
                refusal(
                    "step-changed-after-page-1", "A cell has changed a step after page 1.", RUN_ALL
                )
            )
        elif self._is_after_page_1:  # An export must be able to tell that this cell, too, has run.
            ran = list(map(code_digest, self._watch.texts_run[-1:]))
            display({MIME: {"ran": ran}, "text/markdown": ""}, raw=True)
        self._is_after_page_1 = bool(self._steps)

    def _take_back(self) -> None:
        notice = {"text/markdown": as_markdown([blocks.warning(_OUT_OF_DATE)])}
        for shown in self._results:
            update_display(notice | {MIME: {"is_out_of_date": True}}, raw=True, display_id=shown)
        self._steps, self._results = {}, []
