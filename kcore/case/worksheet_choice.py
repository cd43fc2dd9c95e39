"""Which notebook works a test. Every door asks here."""

from pathlib import Path

from kcore import limits
from kcore.files import read_file
from kcore.messages import refusal, under_key
from kcore.parameters.inputs import NOT_TO_RUN, Inputs
from kcore.worksheet.notebooks import cells_of, released_name, worksheet_for


def worksheet_of(inputs: Inputs, named: Path | None = None) -> Path:
    """The one that works this test at every door. `named` is that of --notebook."""
    if named or not (own := inputs.worksheet):
        return named or worksheet_for(inputs.parameters.method)
    if not own.exists() and (restored := own.with_name(own.name + NOT_TO_RUN)).exists():
        raise refusal(
            "worksheet-not-allowed-yet",
            "this notebook came out of a PDF. It is a program, and can do anything.",
            "If you trust it, rename it to {name}.",
            place=restored,
            name=own.name,
        )
    with under_key("worksheet"):
        read_file(own, limits.LOG_BYTES)  # says which file may be meant
    return own


def is_released(notebook: Path, inputs: Inputs) -> bool:
    return released_name(cells_of(notebook)) == worksheet_for(inputs.parameters.method).name
