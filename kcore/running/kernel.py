"""A new kernel for each test, always in the environment that kcore itself runs in."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from subprocess import DEVNULL
from tempfile import TemporaryDirectory
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import KernelManager

# -P and ignore_cwd: a file beside the parameters must not stand in for a library.
ARGV = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
ARGV += ["--InteractiveShellApp.ignore_cwd=True"]
_QUIET_START = [
    "--HistoryManager.enabled=False",
    "--IPKernelApp.exec_lines=__import__('kcore.presentation.worksheet')",
]
_LONGEST_SOCKET_PATH = 90
# On Windows zmq says this once, then mends it by itself with a thread.
warnings.filterwarnings("ignore", "Proactor event loop does not implement", RuntimeWarning)


class OwnKernel(KernelManager):
    """Ignores the installed kernel specs, which may point at another Python."""

    clients: list[Any]

    @property
    def kernel_spec(self) -> KernelSpec:
        return KernelSpec(argv=ARGV + _QUIET_START, language="python")

    def client(self, **kwargs: Any) -> Any:
        # papermill leaves the channels open where it does not own the manager.
        self.clients.append(super().client(**kwargs))
        return self.clients[-1]

    def abort(self) -> None:
        """Kill the kernel from any thread; the run that uses it then fails."""
        if process := getattr(self.provisioner, "process", None):
            process.kill()


@contextmanager
def started_kernel(folder: Path) -> Iterator[OwnKernel]:
    """It loads the kit at once, while the caller loads papermill. It ends if its parent does."""
    with TemporaryDirectory(prefix="kcore-", ignore_cleanup_errors=True) as scratch:
        kernel = OwnKernel(
            connection_file=str(Path(scratch, "kernel.json")),
            client_class="jupyter_client.asynchronous.AsyncKernelClient",
        )
        kernel.clients = []
        # Kernels that start together race for TCP ports.
        if os.name == "posix" and len(scratch) < _LONGEST_SOCKET_PATH:
            kernel.transport, kernel.ip = "ipc", str(Path(scratch, "k"))
        # An empty profile keeps the user's start-up scripts out; one thread keeps sums the same.
        environment = os.environ | {"IPYTHONDIR": scratch, "OPENBLAS_NUM_THREADS": "1"}
        kernel.start_kernel(cwd=str(folder), env=environment, stdout=DEVNULL, stderr=DEVNULL)
        try:
            yield kernel
        finally:
            for client in kernel.clients:
                client.stop_channels()
            kernel.abort()
            if process := getattr(kernel.provisioner, "process", None):
                process.wait()
            kernel.cleanup_resources()
