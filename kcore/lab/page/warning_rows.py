"""A warning on the last step: a link to its field, and a way to accept it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets

from kcore.annex.plots.style import AMBER, GREY
from kcore.annex.sections import verdict_text
from kcore.lab.page.forms import Form
from kcore.lab.page.wording import key_of, keys_of, place_of
from kcore.lab.parts import classed, harmless, row, styled
from kcore.messages import Finding, refusal
from kcore.parameters.model import Parameters
from kcore.parameters.station import Key

# Warnings on the log name a place in it, and no key. These are the fields that can answer them.
_ON_THE_PERIOD = {"disturbed-period", "logger-frozen", "meter-frozen", "meter-stalled", "power-gap"}
_ON_THE_PERIOD |= {"counter-jumps", "counter-step-too-large", "power-not-settled"}
_ON_THE_PERIOD |= {"readings-uneven", "walls-store-heat"}
_FIELDS: dict[str, Key] = {
    **dict.fromkeys(_ON_THE_PERIOD, ("readings", "steady")),
    "hidden-sheet": ("readings", "sheet"),
    "names-garbled": ("readings", "encoding"),
    "k-unlikely": ("body",),
    "text-cut-by-comment": ("test",),
}
_OF_THERMOMETERS = ("readings", "exclude")


def field_for(warning: Finding) -> Key:
    key = key_of(warning)
    return (
        key if key and key[0] in keys_of(Parameters) else _FIELDS.get(warning.id, _OF_THERMOMETERS)
    )


def warning_row(warning: Finding, form: Form, show_field: Callable[[Key], None]) -> Any:
    tr, document, key = form.tr, form.document, field_for(warning)
    reason = widgets.Text(placeholder=tr("Why the test is sound all the same"))

    def accept() -> None:
        if not reason.value.strip():
            raise refusal(
                "acceptance-needs-reason",
                "The warning is not accepted.",
                "Give a reason. The annex prints it.",
            )
        document.set({("accepted", warning.id): reason.value.strip()})

    def withdraw() -> None:
        own = [id for id in document.get("accepted") if id.casefold() == warning.id]
        document.set({("accepted", id): None for id in own})

    link = form.button(f"{place_of(key, tr)} ›", partial(show_field, key))
    controls = [harmless(classed(link, "link"))]
    if warning.accepted:
        controls.append(form.button(tr("Withdraw the acceptance"), withdraw))
    elif key != ("accepted",):
        controls += [reason, form.button(tr("Accept"), accept)]
    text = styled(verdict_text.warning_with_id(warning, tr), GREY if warning.accepted else AMBER)
    return classed(widgets.VBox([widgets.HTML(text), row(*controls)]), "warning")
