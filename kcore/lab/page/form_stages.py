"""The steps that are forms alone: the instruments, and the test's details."""

from collections.abc import Callable
from functools import partial
from typing import Any

from kcore.lab.page.draft import Draft, listed
from kcore.lab.page.forms import Form
from kcore.lab.page.last_answers import last_answers
from kcore.lab.page.stage import Stage
from kcore.lab.page.wording import CHOICES, PageLanguage, keys_of, labels, place_of
from kcore.lab.parts import classed, label, row
from kcore.messages import N_
from kcore.parameters.model import DETAILS, Amendment, Details, Instruments, Parameters, Statements
from kcore.parameters.station import Key
from kcore.parameters.yaml_files import value_at, with_values

OF_THE_POWER = ("cable", "fans", "meters", "efficiency", "extra_components")
_ELSEWHERE = ("language", "readings", "mode", "body", "instruments", *OF_THE_POWER)
_OF_THE_TEST = [key for key in keys_of(Parameters) if key not in _ELSEWHERE]


def instrument_fields(form: Form) -> list[Any]:
    tr, document = form.tr, form.document
    form.names = {**form.names, ("meters",): listed(document.get("readings", "power"))}

    def group(name: str) -> list[Any]:
        (found,) = form.fields(Parameters, (), [name])
        # A cooling test must say that it has no fans.
        nothing = "none" if name == "fans" and is_cooling else None
        none = form.button(tr("None"), partial(document.set, {found.key: nothing}))
        found.children += (row(none),)
        return [found]

    # A test is asked for a cable or for fans only if it has them, or must have.
    is_cooling = document.get("mode") == "cooling"
    asked = [n for n in OF_THE_POWER[:2] if document.get(n) or (n == "fans" and is_cooling)]
    rare = tr("Switched heaters, efficiency, further components")
    others = form.section(Parameters, (), OF_THE_POWER[2:], rare)
    folded = [name for name in OF_THE_POWER[:2] if name not in asked]
    return [
        classed(*form.fields(Instruments, ("instruments",), ["assumed"]), "long"),
        row(
            *form.fields(
                Instruments, ("instruments",), [k for k in keys_of(Instruments) if k != "assumed"]
            )
        ),
        classed(row(*(each for name in asked for each in group(name)), *others), "thirds"),
        row(*(form.fold(place_of((name,), tr), partial(group, name)) for name in folded)),
    ]


def worksheet_field(form: Form) -> Any:
    """It offers the notebooks that lie beside the file."""
    document = form.document
    beside = sorted(each.name for each in document.path.parent.glob("*.ipynb"))
    named = listed(document.get("worksheet"))
    choices = list(dict.fromkeys(["none", *named, *beside]))
    return form.field(("worksheet",), keys_of(Parameters)["worksheet"], Parameters, choices)


class InstrumentStage(Stage):
    title = N_("Instruments")
    keys = tuple((key,) for key in ("instruments", *OF_THE_POWER))

    def build(self) -> list[Any]:
        taken = dict.fromkeys(key[:1] for key in self.draft.inherited if key[:1] in self.keys)
        names = self.tr.listed(place_of(key, self.tr) for key in taken)
        said = self.tr(
            "From the station file: {names}. A change here holds for this test alone.", names=names
        )
        fields = instrument_fields(self.form)
        return [label(said), *fields] if taken else fields


class DetailStage(Stage):
    title = N_("Test")
    keys = tuple((key,) for key in _OF_THE_TEST)

    def __init__(self, draft: Draft, tr: PageLanguage, changed: Callable[[], None]) -> None:
        super().__init__(draft, tr, changed)
        self.offer = classed(row(), "offer")
        self._answers: dict[Key, Any] = {}  # of the last test, until this one has its own

    def build(self) -> list[Any]:
        tr, form, test = self.tr, self.form, ("test",)
        stated = form.fields(Details, test, keys_of(Statements))
        rare = [
            key for key in _OF_THE_TEST if key not in ("test", "accepted", "method", "worksheet")
        ]
        method = [*form.fields(Parameters, (), ["method"]), worksheet_field(form)]
        method.append(
            form.fold(tr("Edition, coverage, lags"), partial(form.fields, Parameters, (), rare))
        )
        statements = tr("What the station states, since no log can show it")
        key = ("test", "amendment")
        form.names = {("accepted",): []}  # A warning is accepted where the result shows it.
        is_amended = self.draft.get(*key) is not None
        amendment = form.group(
            key,
            tr("Amendment"),
            [classed(each, "long") for each in form.fields(Amendment, key, keys_of(Amendment))],
            is_wide=True,
        )
        return [
            *([amendment] if is_amended else []),
            self.offer,
            row(*form.section(Details, test, DETAILS)),
            form.group(("test", ""), statements, stated, is_wide=True),
            form.group(("",), tr("How K and U are calculated"), method, is_wide=True),
            row(*form.fields(Parameters, (), ["accepted"] if self.draft.get("accepted") else [])),
            *([] if is_amended else [form.fold(tr("Amendment"), lambda: [amendment])]),
        ]

    def enter(self) -> None:
        # A later test's answers say nothing of one that is already issued.
        is_past = self.draft.is_locked or self.draft.get("test", "amendment") is not None
        self._answers = {} if is_past else last_answers(self.draft)
        super().enter()

    def refresh(self) -> None:
        own, tr = self.draft.own, self.tr
        self._answers = {k: v for k, v in self._answers.items() if value_at(own, k) is None}
        self.offer.children = []
        if self._answers:
            said = tr.listed(
                tr.labelled(labels(key, tr)[-1], self._worded(value))
                for key, value in self._answers.items()
            )
            self.offer.children = [
                self.form.button(tr("The same for this test"), self.confirm, "info"),
                label(tr.labelled(tr("The last test's answers"), said)),
            ]
        super().refresh()

    def confirm(self) -> None:
        """They become the test's own, even where its station file gives the same."""
        self.draft.take(with_values(self.draft.data, self._answers))

    def _worded(self, value: Any) -> str:
        if isinstance(value, list):
            return self.tr.typed(" – ".join(map(str, value)))
        word = {"yes": "true", "no": "false"}.get(str(value).lower(), str(value).lower())
        return self.tr(CHOICES[word]) if word in ("true", "false") else str(value)
