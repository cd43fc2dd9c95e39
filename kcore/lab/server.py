"""The extension of Jupyter's server that `kcore lab` loads: Voilà shows the kit's pages."""

from pathlib import Path
from typing import Any
from urllib.parse import quote

from jupyter_server.base.handlers import JupyterHandler
from jupyter_server.utils import url_path_join
from nbformat.v4 import new_code_cell, new_notebook
from tornado import web
from voila.configuration import VoilaConfiguration
from voila.paths import collect_template_paths
from voila.tornado.handler import TornadoVoilaHandler

from kcore.files import shipped, write_file
from kcore.lab.export import refuse
from kcore.lab.places import LAGS, LOG, ROUTE, TEST, TESTS, WORKSHEET_OF, Place
from kcore.lab.worksheets import prepared_for
from kcore.messages import InputError

_KERNEL = {"name": "python3", "display_name": "Python 3 (kcore)", "language": "python"}


class _OneCell:
    """In place of the server's files: the notebook of a page is in no folder."""

    def __init__(self, place: Place) -> None:
        code = f"from kcore.lab.app import Application\nApplication(*{tuple(place)!r}).show()"
        self._notebook = new_notebook(cells=[new_code_cell(code)], metadata={"kernelspec": _KERNEL})

    def get(self, path: str) -> dict[str, Any]:
        return {"type": "notebook", "content": self._notebook}


class PageHandler(TornadoVoilaHandler):  # type: ignore[misc]
    async def get(self, page: str | None, file: str | None, step: str | None) -> None:
        self._place = Place(page or TESTS, Path(file or "").name, int(step or 0))
        self.xsrf_token  # noqa: B018  # Its cookie lets a tab that closes stop its kernel.
        await super().get("kcore.ipynb")

    @property
    def contents_manager(self) -> _OneCell:
        return _OneCell(self._place)


class KernelHandler(JupyterHandler):
    """The process behind a page. If that changes, the page's figures are no longer alive."""

    @web.authenticated
    def get(self, id: str) -> None:
        kernels = self.kernel_manager
        process = (
            getattr(kernels.get_kernel(id).provisioner, "process", None) if id in kernels else None
        )
        self.finish({"process": process.pid if process and process.poll() is None else None})


class WorksheetHandler(JupyterHandler):
    """It opens the folder's copy of a worksheet in JupyterLab, and makes one if there is none."""

    @web.authenticated
    def get(self, name: str) -> None:
        if not (copy := Path(self.contents_manager.root_dir, name)).exists():
            write_file(copy, shipped("notebooks", name).read_bytes())
        self.redirect(url_path_join(self.base_url, "lab/tree", name))


class WorksheetOfTestHandler(JupyterHandler):
    """It opens the worksheet of one test in JupyterLab."""

    @web.authenticated
    def get(self, file: str) -> None:
        self.check_xsrf_cookie()  # It writes a notebook, which no other site may ask for.
        try:
            notebook = prepared_for(Path(self.contents_manager.root_dir, Path(file).name))
        except InputError as error:
            refuse(self, "The worksheet is not opened", error)
            return
        self.redirect(url_path_join(self.base_url, "lab/tree", quote(notebook.name)))


def _without_mathjax(config: dict[str, Any], **_: Any) -> dict[str, Any]:
    """It would set a name with $ in it as a formula."""
    off = [*config.get("disabledExtensions", []), "@jupyterlab/mathjax-extension"]
    return config | {"disabledExtensions": off, "fullMathjaxUrl": ""}


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    settings = VoilaConfiguration(
        page_config_hook=_without_mathjax, allow_template_override="NO", show_tracebacks=True
    )
    templates = [str(Path(__file__).with_name("template"))]
    templates += collect_template_paths(["voila", "nbconvert"], "lab")
    voila = {"config": server.config, "template_paths": templates, "voila_configuration": settings}
    base = url_path_join(server.base_url, ROUTE)
    routes = [
        (rf"{base}/kernel/([\w-]+)", KernelHandler),
        (rf"{base}/worksheet/(annex_201[67]\.ipynb)", WorksheetHandler),
        (rf"{base}/{WORKSHEET_OF}/([^/]+)", WorksheetOfTestHandler),
        (rf"{base}/?({TESTS}|{TEST}|{LOG}|{LAGS})?(?:/([^/]+))?(?:/(\d))?", PageHandler, voila),
    ]
    server.web_app.add_handlers(".*$", routes)
