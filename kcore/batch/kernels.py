"""The kernels of one run, in kcore's own environment whatever kernel specs are installed."""

import os
import re
import signal
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import Empty
from subprocess import DEVNULL
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Any, Self

from jupyter_client.asynchronous.client import AsyncKernelClient
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import KernelManager
from jupyter_client.provisioning.local_provisioner import LocalProvisioner

from kcore.messages import refusal

# -P and ignore_cwd: a file beside the parameters must not stand in for a library.
_OPTIONS = ["-f", "{connection_file}", "--InteractiveShellApp.ignore_cwd=True"]
ARGV = [sys.executable, "-P", "-m", "ipykernel_launcher", *_OPTIONS]
_FOR_REPORTS = [sys.executable, "-P", "-m", "kcore.batch.ipykernel_launcher", *_OPTIONS]
_FOR_REPORTS += ["--HistoryManager.enabled=False"]
_LONGEST_SOCKET_PATH = 90  # bytes
# The user's own settings, which could change what a cell prints.
_PERSONAL = re.compile(
    r"MPLBACKEND|JPY_SESSION_NAME|PYTHON(STARTUP|WARNINGS|INSPECT|OPTIMIZE|DEVMODE|VERBOSE)"
)
_STDERR = "stderr.txt"
_LONGEST_START = 120  # seconds
# On Windows zmq says this once, then mends it by itself with a thread.
warnings.filterwarnings("ignore", "Proactor event loop does not implement", RuntimeWarning)

# Threads that import the same packages together can see them half loaded.
LOADING = Lock()


class _Client(AsyncKernelClient):
    async def wait_for_ready(self, timeout: float | None = None) -> None:
        """As its parent does, but with no pause of 0.2 s at the end for stray messages."""
        deadline = time.monotonic() + max(timeout or 0, _LONGEST_START)
        while await self.is_alive() and time.monotonic() < deadline:
            self.kernel_info()
            with suppress(Empty):
                await self.shell_channel.get_msg(timeout=1)
                await self.iopub_channel.get_msg(timeout=0.2)
                return
        raise RuntimeError("the kernel did not start")


class OwnKernel(KernelManager):
    clients: list[Any]
    scratch: TemporaryDirectory[str]

    @classmethod
    def started(cls) -> "OwnKernel":
        """It loads the kit at once, while the caller goes on. It ends if its parent does."""
        scratch = TemporaryDirectory(prefix="kcore-", ignore_cleanup_errors=True)
        kernel = cls(
            connection_file=str(Path(scratch.name, "kernel.json")),
            client_factory=_Client,
        )
        kernel.clients, kernel.scratch = [], scratch
        # Jupyter would search every installed package for other ways to start one.
        kernel.provisioner = LocalProvisioner(parent=kernel, kernel_spec=kernel.kernel_spec)
        # Kernels that start together race for TCP ports.
        if os.name == "posix" and len(os.fsencode(scratch.name)) < _LONGEST_SOCKET_PATH:
            kernel.transport, kernel.ip = "ipc", str(Path(scratch.name, "k"))
        environment = {k: v for k, v in os.environ.items() if not _PERSONAL.fullmatch(k)}
        (settings := Path(scratch.name, "matplotlibrc")).touch()
        environment |= {"IPYTHONDIR": scratch.name, "MATPLOTLIBRC": str(settings)}
        environment["OPENBLAS_NUM_THREADS"] = "1"  # keeps sums the same
        # glibc then gives long arrays back, and keeps the memory of short ones for the next.
        environment["MALLOC_MMAP_THRESHOLD_"] = environment["MALLOC_TRIM_THRESHOLD_"] = "8000000"
        with Path(scratch.name, _STDERR).open("wb") as said:
            kernel.start_kernel(cwd=scratch.name, env=environment, stdout=DEVNULL, stderr=said)
        return kernel

    @property
    def kernel_spec(self) -> KernelSpec:
        return KernelSpec(argv=_FOR_REPORTS, language="python")

    def client(self, **kwargs: Any) -> Any:
        # papermill leaves the channels open where it does not own the manager.
        self.clients.append(super().client(**kwargs))
        return self.clients[-1]

    def disconnect(self) -> None:
        while self.clients:
            self.clients.pop().stop_channels()

    def last_words(self) -> str:
        said = Path(self.scratch.name, _STDERR).read_bytes()[-1500:].decode("utf-8", "replace")
        return "\n".join(line for line in said.splitlines() if "without encryption" not in line)

    def abort(self) -> None:
        """Kill the kernel and what its cells started, from any thread. A run on it then fails."""
        import psutil

        if (process := getattr(self.provisioner, "process", None)) is None:
            return
        children = []
        if process.poll() is None:
            with suppress(psutil.Error):
                children = psutil.Process(process.pid).children(recursive=True)
        for child in children:
            with suppress(psutil.Error):
                child.kill()
        if sys.platform != "win32":
            with suppress(OSError):  # Its group also holds those whose parent has ended.
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()

    def close(self) -> None:
        self.disconnect()
        self.abort()
        if process := getattr(self.provisioner, "process", None):
            process.wait()
        self.cleanup_resources()
        self.scratch.cleanup()


class Kernels:
    """A shipped notebook keeps no state, so its kernel serves the next. A user's gets a new one."""

    def __init__(self) -> None:
        self._idle: list[OwnKernel] = []
        self._busy: list[OwnKernel] = []
        self._stopped = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        while self._idle:
            self._idle.pop().close()

    def start_one(self) -> None:
        self._idle.append(OwnKernel.started())

    def stop(self) -> None:
        """From any thread, as on Ctrl-C."""
        self._stopped = True
        for kernel in list(self._busy):
            kernel.abort()

    def require_going(self) -> None:
        if self._stopped:
            raise refusal("stopped", "stopped before it was finished.", "Run it again.")

    @contextmanager
    def lend(self, reusable: bool) -> Iterator[OwnKernel]:
        with LOADING:
            self.require_going()
            if not self._idle:
                self.start_one()
            self._busy.append(kernel := self._idle.pop())
        is_sound = False
        try:
            self.require_going()
            yield kernel
            is_sound = True
        finally:
            self._busy.remove(kernel)
            if is_sound and reusable:
                kernel.disconnect()
                self._idle.append(kernel)
            else:
                kernel.close()
