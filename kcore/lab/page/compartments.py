"""A tank's compartments: a row for each, in which its thermometers are picked."""

from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any

from kcore.lab.document import entries
from kcore.lab.page.draft import Draft
from kcore.lab.page.forms import Field, Form
from kcore.lab.page.wording import labels
from kcore.lab.parts import classed, label, row, title
from kcore.messages import InputError

_KEY = ("body", "compartments")


def compartments(form: Form, draft: Draft) -> Field:
    box, shown = row(), list[Any]()

    def columns(names: Any) -> list[str]:
        with suppress(InputError):  # The step for the log tells of it.
            return [c.name for seen in draft.inspections() for c in seen.columns_named(names)]
        return []

    def members() -> dict[str, list[str]]:
        return {name: columns(own) for name, own in entries(draft.get(*_KEY)).items()}

    def pick(compartment: str, thermometer: str) -> None:
        """It moves there; or, if it is there, out of it."""
        before = members()
        after = {name: [t for t in own if t != thermometer] for name, own in before.items()}
        if thermometer not in before.get(compartment, []):
            after.setdefault(compartment, []).append(thermometer)
        draft.set({_KEY: {name: own for name, own in after.items() if own} or None})

    def line(name: str, own: list[str], inside: list[str]) -> Field:
        buttons = [
            form.button(each, partial(pick, name, each), "primary" if each in own else "")
            for each in inside
        ]
        parts = label(name, "85px"), *(classed(button, "toggle") for button in buttons)
        return classed(Field((*_KEY, name), [row(*parts)]), "wide")  # type: ignore[no-any-return]

    def load() -> None:
        stated, inside = members(), columns(draft.get("readings", "inside"))
        # One more row is always offered, so that no button is needed to add one.
        further = next(str(n) for n in count(len(stated) + 1) if str(n) not in stated)
        if shown != [stated, inside]:
            shown[:] = stated, inside
            box.children = [line(n, stated.get(n, []), inside) for n in (*stated, further)]

    load()
    group = Field(_KEY, [title(labels(_KEY, form.tr)[-1]), box], load)
    return classed(group, "group", "wide")  # type: ignore[no-any-return]
