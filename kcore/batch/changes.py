"""What differs between an issued annex and today's inputs. It is told, and never printed."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kcore import limits
from kcore.annex.printable import squeezed
from kcore.atp.limits import CLASS_LIMITS
from kcore.batch.records import StoredAnnex
from kcore.files import InputFile, read_file
from kcore.messages import N_, Fixed, InputError, Text
from kcore.parameters.inputs import WRITTEN_OUT, Inputs, kind_of, stated_in
from kcore.parameters.station import is_refusal
from kcore.pdf.filed import Files
from kcore.pdf.provenance import print_digest, versions
from kcore.verdict.verdict import Verdict, category_of
from kcore.worksheet.notebooks import cells_of, digest, released_name, worksheet_for

if TYPE_CHECKING:
    from kcore.verdict.assessment import Assessment

_OWN = ("parameters", "readings", "power")
_OF_THE_STATION = ("station", "logo")
_MOST_KEYS, _LONGEST_VALUE = 40, 60


@dataclass(frozen=True)
class Outcome:
    K: float
    U: float
    U_percent: float
    category: str

    @classmethod
    def of_results(cls, results: Mapping[str, Any]) -> "Outcome":
        category = Verdict.of_results(results).category
        return cls(results["K"], results["U"], results["U_percent"], category)

    @classmethod
    def of_assessment(cls, assessment: "Assessment") -> "Outcome":
        result = assessment.result
        K, U, percent = (float(step.value) for step in (result.mK, result.U, result.U_percent))
        statuses = {each.name: each.status for each in assessment.classes}
        return cls(K, U, percent, category_of(statuses, assessment.is_steady))

    def told(self, template: str) -> Text:
        def classes(K: float) -> list[bool]:
            return [limit.admits(K) for limit in CLASS_LIMITS.values()]

        # K must not seem to lie on the wrong side of a category's limit.
        decimals = next(d for d in range(4, 20) if classes(round(self.K, d)) == classes(self.K))
        return Text(
            template,
            K=Fixed(self.K, decimals),
            U=Fixed(self.U, decimals),
            percent=Fixed(self.U_percent, 2),
            category=self.category or "—",
        )


AS_ISSUED = N_("As issued: K = {K} ± {U} W/(m²·K), U = {percent} %, category {category}.")
TODAY = N_("From today's inputs: K = {K} ± {U} W/(m²·K), U = {percent} %, category {category}.")


@dataclass(frozen=True)
class Changes:
    """Since an annex was issued."""

    annex: StoredAnnex
    own: list[Text]  # in the test's own file, log or notebook: these ask for a new annex
    others: list[Text]  # in the station file or the kit: these do not

    @classmethod
    def since(
        cls, annex: StoredAnnex, test: Path, overruled: Mapping[str, str], notebook: Path | None
    ) -> "Changes":
        """`overruled` and `notebook` are what the command line gives."""
        others, used = [], None
        try:
            inputs = Inputs.from_file(test, overruled)
            used = notebook or worksheet_for(inputs.parameters.method)
            if annex.inputs["parameters"].name == WRITTEN_OUT and not released_name(cells_of(used)):
                inputs = _assessed(test, overruled, used).result.case.inputs
            files = inputs.files
        except InputError:
            # A file that cannot be read today is no reason to replace a record.
            files = annex.inputs | {"parameters": read_file(test, limits.YAML_BYTES)}
            others.append(Text("Not all of the test's files can be used today."))
        own = list(in_files(annex.inputs, files, _OWN))
        others += in_files(annex.inputs, files, _OF_THE_STATION)
        if used and not released_name(cells_of(used)):
            if not _was_made_by(annex, used):
                own.append(Text("{file} is not the notebook that made it.", file=used.name))
        elif annex.manifest.get("shipped") is False:
            # Nor is a run with no --notebook, which also lacks any keys that the notebook set.
            others.append(Text("An adapted notebook made it, and this run names none."))
            if annex.inputs["parameters"].name == WRITTEN_OUT:
                own, others = [], [*own, *others]
        if (language := overruled.get("language")) and language != annex.language:
            others.append(
                Text("Its language is {old}, not {new}.", old=annex.language, new=language)
            )
        return cls(annex, own, [*others, *_in_the_kit(annex)])

    def __bool__(self) -> bool:
        return bool(self.own or self.others)

    def told(self, today: Outcome | InputError) -> tuple[Text, ...]:
        then = Outcome.of_results(self.annex.results).told(AS_ISSUED)
        if isinstance(today, InputError):
            now = Text("Today's inputs give no result: {reason}", reason=today.finding)
        else:
            now = today.told(TODAY)
        return *self.own, *self.others, then, now


def outcome_today(
    test: Path, overruled: Mapping[str, str], notebook: Path | None
) -> Outcome | InputError:
    try:
        return Outcome.of_assessment(_assessed(test, overruled, notebook))
    except InputError as error:
        return error


def _assessed(test: Path, overruled: Mapping[str, str], notebook: Path | None) -> "Assessment":
    from kcore.verdict.assessment import assess_file

    return assess_file(test, notebook, overruled)


def in_files(old: Files, new: Files, roles: tuple[str, ...] = ()) -> Iterator[Text]:
    """Parameter and station files differ by their keys, so a comment is no change."""
    for role in (role for role in old | new if not roles or kind_of(role) in roles):
        before, after = old.get(role), new.get(role)
        if (before and before.data) == (after and after.data):
            continue
        name = " → ".join(dict.fromkeys(file.name for file in (before, after) if file))
        if role not in ("parameters", "station"):
            yield Text("{file} has changed.", file=name)
        elif keys := changed_keys(_values(before), _values(after)):
            yield Text("In {file}: {changes}.", file=name, changes=keys)


def changed_keys(old: Mapping[str, Any], new: Mapping[str, Any]) -> str:
    """Each key that differs, with its old and its new value."""
    before, after = dict(_leaves(old)), dict(_leaves(new))
    keys = [key for key in before | after if before.get(key) != after.get(key)]
    shown = [f"{key} {_short(before.get(key))} → {_short(after.get(key))}" for key in keys]
    return "; ".join(shown if len(shown) <= _MOST_KEYS else [*shown[:_MOST_KEYS], "…"])


def _values(file: InputFile | None) -> dict[str, Any]:
    values = stated_in(file) if file else {}
    if file and file.name == WRITTEN_OUT:  # It may refuse what the station did not have then.
        return {key: value for key, value in values.items() if not is_refusal(key, value)}
    return values


def _leaves(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """The entries of a list of sections are numbered from 1, as in the kit's messages."""
    if isinstance(value, list) and any(isinstance(each, dict) for each in value):
        value = {str(number): each for number, each in enumerate(value, 1)}
    if isinstance(value, dict) and (value or not key):
        for name, part in value.items():
            yield from _leaves(part, f"{key}.{name}" if key else name)
    elif isinstance(value, list):
        yield key, f"[{', '.join(map(str, value))}]"
    else:
        yield key, str(value)


def _short(value: str | None) -> str:
    text = " ".join((value or "—").split())
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"


def _was_made_by(annex: StoredAnnex, notebook: Path) -> bool:
    """The last page of an annex prints the checksum of its notebook."""
    wanted = digest(cells_of(notebook))
    if annex.pdf:
        return any(wanted in squeezed(text) for text in annex.pdf.texts_from_the_end())
    with suppress(InputError):
        return wanted == digest(cells_of(annex.path.with_suffix(".ipynb")))
    return False


def _in_the_kit(annex: StoredAnnex) -> Iterator[Text]:
    if not annex.pdf:
        yield Text("{file} is no longer the PDF that the kit wrote.", file=annex.path.name)
    elif (annex.manifest.get("kit"), annex.manifest.get("software")) != (
        print_digest(),
        versions(),
    ):
        then = annex.manifest.get("software", f"kcore {annex.results['release']}").split("; ")
        now = versions().split("; ")
        pairs = [f"{old} → {new}" for old, new in zip(then, now, strict=False) if old != new]
        if pairs:
            yield Text("The kit has changed: {changes}.", changes="; ".join(pairs))
        else:
            yield Text("Another build of {release} printed it.", release=now[0])
