"""A Jupyter server extension: for a worksheet, *Export as PDF* works it afresh for its annex.

Jupyter's own PDF needs TeX and Inkscape, which a station does not have.
"""

import asyncio
from html import escape
from pathlib import Path
from typing import Any

from jupyter_server.auth.decorator import authorized
from jupyter_server.nbconvert.handlers import NbconvertFileHandler
from jupyter_server.utils import ensure_async, url_path_join
from tornado import web

from kcore.messages import InputError

_REFUSED = """<!DOCTYPE html><meta charset="utf-8"><title>{title}</title>
<body style="font: 17px/1.5 sans-serif; max-width: 46em; margin: 3em auto">
<h1>{title}</h1><p>{said}</p><p>Mend that, then close this tab and try again.</p>"""


def refuse(handler: web.RequestHandler, title: str, error: InputError) -> None:
    handler.set_status(422)
    handler.finish(_REFUSED.format(title=title, said=escape(str(error))))


class PdfHandler(NbconvertFileHandler):
    @web.authenticated
    async def get(self, format: str, path: str) -> Any:
        model = await ensure_async(self.contents_manager.get(path=path.strip("/")))  # type: ignore[no-untyped-call]
        cells = model["content"]["cells"] if model["type"] == "notebook" else []
        if any("from kcore." in cell["source"] for cell in cells):
            return await self._annex(Path(self.contents_manager.root_dir, model["path"]))
        return await super().get(format, path)  # type: ignore[misc]

    @authorized(action="execute", resource="kernels")  # type: ignore[untyped-decorator]
    async def _annex(self, notebook: Path) -> None:
        self.check_xsrf_cookie()  # It runs the notebook, which no other site may ask for.
        self.set_header("Cache-Control", "no-store")
        try:
            pdf = await asyncio.to_thread(_worked_afresh, notebook)
        except InputError as error:
            refuse(self, "No annex was made", error)
            return
        if self.get_argument("download", "false").lower() == "true":
            self.set_attachment_header(f"{notebook.stem}.pdf")
        self.set_header("Content-Type", "application/pdf")
        self.finish(pdf)


def _worked_afresh(notebook: Path) -> bytes:
    """Every server loads this extension, so the kit is loaded only here."""
    from kcore.batch.execution import execute, export
    from kcore.batch.kernels import Kernels

    with Kernels() as kernels, kernels.lend(reusable=False) as kernel:
        executed = execute(notebook, {}, notebook.parent, kernel)
    return export(executed)[1].data


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    formats = r"(?P<format>(?:web|qt)?pdf|annex)"
    route = url_path_join(server.base_url, rf"nbconvert/{formats}(?P<path>/.+)")
    server.web_app.add_handlers(".*$", [(route, PdfHandler)])
