"""Which page is shown. It stands in the browser's address, so that a reload returns to it."""

from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import quote

ROUTE = "kcore"
TESTS, TEST, LOG, LAGS = "tests", "test", "log", "lags"  # the register, and the pages of a file
WORKSHEET_OF = "worksheet-of"  # It leads on to JupyterLab.


class Place(NamedTuple):
    page: str = TESTS
    file: str = ""  # in the station's folder
    step: int = 0

    @property
    def address(self) -> str:
        """From the server's base."""
        step = str(self.step) if self.step else ""
        return "/".join(filter(None, [ROUTE, self.page, quote(self.file, safe=""), step]))


Go = Callable[[Place], None]  # It shows another page.
