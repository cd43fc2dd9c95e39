"""Settings of the whole process. The command line makes them; a library must not."""

import atexit
import codecs
import gc
import os
import signal
import sys

_LOOKALIKES = {"≤": "<=", "≥": ">=", "±": "+/-", "−": "-", "—": "-", "–": "-", "²": "2", "·": "."}
_LOOKALIKES |= {"ε": "epsilon", "Δ": "Delta ", "η": "eta", "…": "...", "°": "deg "}


def prepare(short_lived: bool) -> None:
    codecs.register_error("lookalike", _lookalike)
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="lookalike")
    # A polite kill cleans up as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if short_lived:
        # nbformat loads jsonschema, which builds this optional grammar for longer than all other
        # imports take together. No notebook holds an IRI for it to check.
        sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads would spin
        gc.set_threshold(200_000)  # imports make many objects and no garbage
        atexit.register(gc.freeze)  # nor need they be collected on the way out


def _lookalike(error: UnicodeError) -> tuple[str, int]:
    """For a console whose code page lacks a character."""
    assert isinstance(error, UnicodeEncodeError)
    return "".join(
        _LOOKALIKES.get(c, "?") for c in error.object[error.start : error.end]
    ), error.end
