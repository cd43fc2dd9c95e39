"""Settings of the whole process. The command line makes them; a library must not."""

import atexit
import codecs
import gc
import os
import signal
import sys
from pathlib import Path

_LOOKALIKES = {"≤": "<=", "≥": ">=", "±": "+/-", "−": "-", "—": "-", "–": "-", "²": "2", "·": "."}
_LOOKALIKES |= {"ε": "epsilon", "Δ": "Delta ", "η": "eta", "…": "...", "°": "deg ", "λ": "lambda"}
_LOOKALIKES |= {"→": "->"}


def prepare(short_lived: bool) -> None:
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            # Into a file or a pipe Windows writes its code page, which may lack Russian.
            is_free = not stream.isatty() and not os.getenv("PYTHONIOENCODING")
            reconfigure(encoding="utf-8" if is_free else None, errors="lookalike")
    os.environ.pop("MPLBACKEND", None)  # The kit opens no window, and this one may be missing.
    # A polite kill cleans up as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if short_lived:
        # nbformat loads jsonschema, which builds this optional grammar for longer than all other
        # imports take together. No notebook holds an IRI for it to check.
        sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads would spin
        os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # it searches every package
        gc.set_threshold(200_000)  # imports make many objects and no garbage
        atexit.register(gc.freeze)  # nor need they be collected on the way out


def arguments() -> list[str]:
    """Windows leaves ~ and patterns to the program. Patterns are for `batch` alone to expand."""
    if os.name != "nt":
        return sys.argv[1:]
    homed = ("~/", "~\\")
    return [str(Path.home() / a[2:]) if a.startswith(homed) else a for a in sys.argv[1:]]


def print_whole(text: str) -> None:
    """As UTF-8, where a file's encoding would lose the words."""
    lost = text.encode(sys.stdout.encoding, "lookalike").count(b"?") > text.count("?")
    if (
        lost
        and not sys.stdout.isatty()
        and (reconfigure := getattr(sys.stdout, "reconfigure", None))
    ):
        reconfigure(encoding="utf-8")
    print(text)


def _lookalike(error: UnicodeError) -> tuple[str, int]:
    """For a console whose code page lacks a character."""
    assert isinstance(error, UnicodeEncodeError)
    return "".join(
        _LOOKALIKES.get(c, "?") for c in error.object[error.start : error.end]
    ), error.end


codecs.register_error("lookalike", _lookalike)
