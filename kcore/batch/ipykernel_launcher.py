"""The process of a kernel that makes reports: ipykernel, started a little faster."""

import gc
import os
import sys
from functools import cache


def prepare(folder: str) -> None:
    """Run in the kernel before each notebook. Nothing of an earlier one is left to it."""
    from IPython.core.getipython import get_ipython

    from kcore.case.kernel import Watch

    shell = get_ipython()
    assert shell and shell.history_manager
    Watch.of(shell).after_cell = lambda failed: None  # It also lets go of the last test.
    shell.ast_transformers.clear()
    shell.reset(new_session=False)  # which also collects the garbage
    del shell.history_manager.input_hist_raw[1:]  # Page 1 notes the cells that ran.
    os.chdir(folder)


def main() -> None:
    gc.disable()  # imports make many objects and no garbage
    sys.modules["debugpy"] = None  # type: ignore[assignment]  # nobody debugs this kernel

    from ipykernel.kernelapp import IPKernelApp

    class Plain(IPKernelApp):
        """It reads no configuration and runs no start-up script, of the user or of the system."""

        def load_config_file(self, *_: object, **__: object) -> None:
            pass

        def init_code(self) -> None:
            pass

    application: IPKernelApp = Plain.instance()
    application.initialize()
    assert application.shell
    magics = application.shell.input_transformer_manager
    magics.transform_cell = cache(magics.transform_cell)  # each test brings the same cells
    __import__("kcore.annex.printed_sheet")
    gc.freeze()
    gc.set_threshold(200_000)
    gc.enable()
    application.start()


if __name__ == "__main__":
    main()
