"""What differs between an issued annex and today's inputs."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kcore import limits
from kcore.annex.printable import squeezed
from kcore.atp.limits import CLASS_LIMITS
from kcore.case.worksheet_choice import worksheet_of
from kcore.files import read_file
from kcore.messages import N_, Finding, Fixed, InputError, Text, note, warning
from kcore.parameters.inputs import WRITTEN_OUT, Inputs
from kcore.pdf.filed import Files
from kcore.pdf.provenance import print_digest, versions
from kcore.records import basis
from kcore.records.annexes import StoredAnnex
from kcore.verdict.verdict import Verdict, category_of
from kcore.worksheet.notebooks import cells_of, digest, released_name

if TYPE_CHECKING:
    from kcore.verdict.assessment import Assessment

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
    own: list[Text]  # in the test's own file, log or notebook: these give a draft
    others: list[Text]  # in the station file or the kit: these leave the issue as the output
    has_same_bytes: bool = False  # whether not even a comment differs in any input

    @classmethod
    def since(
        cls, annex: StoredAnnex, test: Path, overruled: Mapping[str, str], notebook: Path | None
    ) -> "Changes":
        """`overruled` and `notebook` are what the command line gives."""
        others, used, is_the_stations = [], None, False
        try:
            inputs = Inputs.from_file(test, overruled)
            used = worksheet_of(inputs, notebook)
            is_the_stations = not notebook and ("worksheet",) in inputs.from_station
            if annex.inputs["parameters"].name == WRITTEN_OUT and not released_name(cells_of(used)):
                inputs = _assessed(test, overruled, used).result.case.inputs
            files = inputs.files
        except InputError:
            # A file that cannot be read today is no change of the test.
            files = annex.inputs | {"parameters": read_file(test, limits.YAML_BYTES)}
            others.append(Text("Not all of the test's files can be used today."))
        own = list(_in_the_test(annex.inputs, files))
        others += _in_the_station(annex.inputs, files)
        if used and not released_name(cells_of(used)):
            if not was_made_by(annex, used):
                said = Text("{file} is not the notebook that made it.", file=used.name)
                (others if is_the_stations else own).append(said)
        elif annex.is_adapted:
            # Leaving out --notebook changes no test, though the keys that it set then differ.
            others.append(Text("An adapted notebook made it, and this run names none."))
            if annex.inputs["parameters"].name == WRITTEN_OUT:
                own, others = [], [*own, *others]
        if (language := overruled.get("language")) and language != annex.language:
            others.append(
                Text("Its language is {old}, not {new}.", old=annex.language, new=language)
            )
        return cls(annex, own, [*others, *_in_the_kit(annex)], annex.inputs == files)

    def __bool__(self) -> bool:
        return bool(self.own or self.others)

    def told(self, today: Outcome | InputError) -> tuple[Text, ...]:
        then = Outcome.of_results(self.annex.results).told(AS_ISSUED)
        if isinstance(today, InputError):
            now = Text("Today's inputs give no result: {reason}", reason=today.finding)
        else:
            now = today.told(TODAY)
        return *self.own, *self.others, then, now


def left_as_issued(changes: Changes, today: Outcome | InputError) -> Finding:
    left = note(
        "issued-annex-left", "{file} is issued, and is left as it is.", file=changes.annex.path
    )
    advice = Text("If it must be corrected, amend the test with `test.amendment`.")
    return replace(left, details=changes.told(today), remedy=advice)


def dropped_worksheet(annex: StoredAnnex, inputs: Inputs) -> Finding | None:
    """For an annex that --notebook made, if its test does not say which notebook works it now."""
    if not annex.is_adapted or inputs.worksheet or inputs.merge.own.get("worksheet"):
        return None
    with suppress(InputError):
        files = annex.inputs
        if ("worksheet",) in basis.keys_in_use(files["parameters"], files.get("station")):
            return None  # The key was there, and the user has taken it out.
    return warning(
        "adapted-annex-not-followed",
        "An adapted notebook made an earlier annex of this test, but not this one.",
        "Name that notebook under `worksheet`. If the standard one is right, write none there.",
        key="worksheet",
    )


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


def _in_the_test(old: Files, new: Files) -> Iterator[Text]:
    """A parameter file differs by its keys, so a comment is no change."""
    keys = (basis.own_keys(files["parameters"]) for files in (old, new))
    yield from in_keys(_name_of("parameters", old, new), *keys)
    if logs := list(changed_logs(old, new)):
        yield from logs
        yield Text("If that was an accident, kcore verify --extract restores the log from the PDF.")


def _in_the_station(old: Files, new: Files) -> Iterator[Text]:
    """Only what the test takes from its station file counts."""
    name = _name_of("station", old, new)
    try:
        keys = [basis.keys_in_use(old["parameters"], files.get("station")) for files in (old, new)]
    except InputError:  # An earlier release may have taken what this one refuses.
        yield from _in_contents(old, new, "station")
    else:
        yield from in_keys(name, *keys)
    yield from _in_contents(old, new, "logo")


def _in_contents(old: Files, new: Files, *kinds: str) -> Iterator[Text]:
    before, after = basis.checksums(old, *kinds), basis.checksums(new, *kinds)
    for role in (role for role in before | after if before.get(role) != after.get(role)):
        yield Text("{file} has changed.", file=_name_of(role, old, new))


def changed_logs(old: Files, new: Files) -> Iterator[Text]:
    return _in_contents(old, new, "readings", "power")


def _name_of(role: str, old: Files, new: Files) -> str:
    return " → ".join(dict.fromkeys(files[role].name for files in (old, new) if role in files))


def in_keys(file: str, old: basis.Keys, new: basis.Keys) -> Iterator[Text]:
    """One sentence with each key that differs, and its old and its new value."""
    shown = [
        f"{'.'.join(key)} {short(old.get(key))} → {short(new.get(key))}"
        for key in basis.differing(old, new)
    ]
    if shown:
        changes = "; ".join(shown if len(shown) <= _MOST_KEYS else [*shown[:_MOST_KEYS], "…"])
        yield Text("In {file}: {changes}.", file=file, changes=changes)


def short(value: str | None) -> str:
    text = " ".join((value or "—").split())
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"


def was_made_by(annex: StoredAnnex, notebook: Path) -> bool:
    """The last page of an annex prints the checksum of its notebook."""
    wanted = digest(cells_of(notebook))
    texts = annex.pdf.texts_from_the_end() if annex.pdf else ()
    return any(wanted in squeezed(text) for text in texts)


def _in_the_kit(annex: StoredAnnex) -> Iterator[Text]:
    printed_by = annex.manifest.get("kit"), annex.manifest.get("software")
    if printed_by != (print_digest(), versions()):
        then = annex.manifest.get("software", f"kcore {annex.results['release']}").split("; ")
        now = versions().split("; ")
        pairs = [f"{old} → {new}" for old, new in zip(then, now, strict=False) if old != new]
        if pairs:
            yield Text("The kit has changed: {changes}.", changes="; ".join(pairs))
        else:
            yield Text("Another build of {release} printed it.", release=now[0])
