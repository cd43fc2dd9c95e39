"""Kernels in the environment that kcore itself runs in, whatever kernel specs are installed."""

import os
import sys
import time
import warnings
from contextlib import suppress
from pathlib import Path
from queue import Empty
from subprocess import DEVNULL
from tempfile import TemporaryDirectory
from typing import Any

from jupyter_client.asynchronous.client import AsyncKernelClient
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import KernelManager
from jupyter_client.provisioning.local_provisioner import LocalProvisioner

# -P and ignore_cwd: a file beside the parameters must not stand in for a library.
_OPTIONS = ["-f", "{connection_file}", "--InteractiveShellApp.ignore_cwd=True"]
ARGV = [sys.executable, "-P", "-m", "ipykernel_launcher", *_OPTIONS]
_FOR_REPORTS = [sys.executable, "-P", "-m", "kcore.batch.ipykernel_launcher", *_OPTIONS]
_FOR_REPORTS += ["--HistoryManager.enabled=False"]
_LONGEST_SOCKET_PATH = 90
_LONGEST_START = 120  # seconds
# On Windows zmq says this once, then mends it by itself with a thread.
warnings.filterwarnings("ignore", "Proactor event loop does not implement", RuntimeWarning)


class _Client(AsyncKernelClient):
    async def wait_for_ready(self, timeout: float | None = None) -> None:
        """As its parent does, but with no pause of 0.2 s at the end for stray messages."""
        deadline = time.monotonic() + max(timeout or 0, _LONGEST_START)
        while await self._async_is_alive() and time.monotonic() < deadline:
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
        if os.name == "posix" and len(scratch.name) < _LONGEST_SOCKET_PATH:
            kernel.transport, kernel.ip = "ipc", str(Path(scratch.name, "k"))
        # An empty profile keeps the user's start-up scripts out; one thread keeps sums the same.
        environment = os.environ | {"IPYTHONDIR": scratch.name, "OPENBLAS_NUM_THREADS": "1"}
        environment["MALLOC_MMAP_THRESHOLD_"] = "200000"  # glibc then gives long arrays back
        kernel.start_kernel(cwd=scratch.name, env=environment, stdout=DEVNULL, stderr=DEVNULL)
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

    def abort(self) -> None:
        """Kill the kernel from any thread; the run that uses it then fails."""
        if process := getattr(self.provisioner, "process", None):
            process.kill()

    def close(self) -> None:
        self.disconnect()
        self.abort()
        if process := getattr(self.provisioner, "process", None):
            process.wait()
        self.cleanup_resources()
        self.scratch.cleanup()
