"""A Jupyter server extension: for a worksheet, *Export as PDF* gives the annex.

Jupyter's own PDF needs TeX and Inkscape, which a station does not have.
"""

from typing import Any

from jupyter_server.nbconvert.handlers import NbconvertFileHandler
from jupyter_server.utils import ensure_async, url_path_join
from tornado import web


class PdfHandler(NbconvertFileHandler):
    @web.authenticated
    async def get(self, format: str, path: str) -> Any:
        model = await ensure_async(self.contents_manager.get(path=path.strip("/")))  # type: ignore[no-untyped-call]
        cells = model["content"]["cells"] if model["type"] == "notebook" else []
        is_worksheet = any("from kcore." in cell["source"] for cell in cells)
        return await super().get("annex" if is_worksheet else format, path)  # type: ignore[misc]


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    route = url_path_join(server.base_url, r"nbconvert/(?P<format>(?:web|qt)?pdf)(?P<path>/.+)")
    server.web_app.add_handlers(".*$", [(route, PdfHandler)])
