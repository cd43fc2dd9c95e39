"""An amendment: how it starts, and what differs from the issue that it replaces, in words."""

import re
from collections import defaultdict
from collections.abc import Iterator

from kcore.annex.language import Language
from kcore.annex.sections import verdict_text
from kcore.lab.page.draft import Draft
from kcore.lab.page.wording import CHOICES, PageLanguage, labels, place_of
from kcore.messages import InputError
from kcore.parameters.inputs import stated_in
from kcore.parameters.model import DETAILS, LANGUAGES
from kcore.parameters.station import Key
from kcore.parameters.yaml_files import value_at, with_values
from kcore.records import basis, rules
from kcore.records.changes import changed_logs, short, was_made_by
from kcore.records.facts import Headline
from kcore.records.history import Issue
from kcore.records.standing import Standing
from kcore.verdict.assessment import Assessment
from kcore.worksheet.glossary import K_UNIT

CHANGES = ("test", "amendment", "changes")
_REPLACES = ("test", "amendment", "replaces")
_OF_EVERY_AMENDMENT = (("test", "amendment"), ("test", "issue_date"))
_MARK = "• "  # of the lines that the page writes
_ROOM = 1200  # characters: page 1 must still hold the result


def start(standing: Standing, tr: PageLanguage) -> Draft:
    """Its reason is for the user to give, and it gets its date when it is issued."""
    issue, draft = standing.issue, Draft.open(standing.test)
    assert issue
    draft.catch_up()
    amendment = {"number": rules.next_amendment(standing.issues)}
    amendment["replaces"] = _named(issue, standing.id, tr)
    draft.set({("test", "amendment"): amendment, ("test", "issue_date"): None})
    draft.keep()
    describe(draft, tr)
    draft.keep()
    return draft


def drop(standing: Standing) -> None:
    """Put back the parameter file of the issue. The files that it names may have moved since."""
    assert standing.issue
    issued = standing.issue.open().inputs["parameters"]
    then, now = dict(basis.leaves(stated_in(issued))), dict(basis.leaves(standing.typed))
    moved = [
        key for key in basis.NAMES_OF_FILES & then.keys() & now.keys() if then[key] != now[key]
    ]
    draft = Draft(
        standing.test, with_values(issued.data, {k: value_at(standing.typed, k) for k in moved})
    )
    draft.save(standing.test)


def _named(issue: Issue, id: str, tr: Language) -> str:
    parts = [tr("Annex to test report {number}", number=issue.number) if issue.number else id]
    if issue.amendment:
        parts.append(tr("Amendment {number}", number=issue.amendment))
    if day := issue.detail("issue_date"):
        parts.append(tr("issued on {day}", day=tr.day(day)))
    return tr.listed(parts)


def describe(draft: Draft, tr: PageLanguage) -> None:
    """Bring the page's own lines of `amendment.changes` up to date."""
    standing = draft.ask_the_records()
    if not (standing.is_amending and standing.issue and standing.issue.facts):
        return
    names = [_named(standing.issue, standing.id, Language(code)) for code in LANGUAGES]
    if draft.get(*_REPLACES) in names:  # The test may have changed its language.
        draft.set({_REPLACES: _named(standing.issue, standing.id, tr)})
    typed = str(draft.get(*CHANGES) or "").splitlines()
    own = [line for line in typed if line.strip() and not line.startswith(_MARK)]
    # The reason is required, but has no bearing on what differs.
    outcome = draft.with_values({("test", "amendment"): None}).outcome
    found = [] if isinstance(outcome, InputError) else _lines(standing.issue, outcome, tr)
    draft.set({CHANGES: "\n".join([*own, *(_MARK + line for line in found)]) or None})


def _lines(issue: Issue, today: Assessment, tr: PageLanguage) -> list[str]:
    assert issue.facts
    old, new = issue.open().inputs, today.result.case.inputs.files
    before, after = (basis.keys_in_use(f["parameters"], f.get("station")) for f in (old, new))
    lines = [*map(tr.say, changed_logs(old, new)), *_of_the_keys(before, after, tr)]
    if (own := today.result.case.inputs.worksheet) and not was_made_by(issue.open(), own):
        lines.insert(0, tr("{file} has changed.", file=own.name))
    shown = list(lines)
    while len("".join(shown)) > _ROOM:
        shown.pop()
    if further := len(lines) - len(shown):
        shown.append(tr("Further changes: {count}. See the attached files.", count=further))
    return [*shown, _of_the_result(issue.facts.headline, today, tr)]


def _of_the_keys(before: basis.Keys, after: basis.Keys, tr: PageLanguage) -> Iterator[str]:
    """Neighbours that change alike share a line, as the offsets of many thermometers may."""
    alike: dict[tuple[Key, str], list[Key]] = defaultdict(list)
    for key in basis.differing(before, after):
        if key[:2] not in _OF_EVERY_AMENDMENT:
            old, new = (_worded(key, keys.get(key), tr) for keys in (before, after))
            alike[key[:-1], f"{old} → {new}"].append(key)
    for (_, change), (first, *others) in alike.items():
        names = [place_of(first, tr), *(labels(key, tr)[-1] for key in others)]
        yield tr.labelled(", ".join(names), change)


def _worded(key: Key, typed: str | None, tr: PageLanguage) -> str:
    value = short(typed)
    word = {"yes": "true", "no": "false"}.get(value.lower(), value)
    if key[0] == "test" and key[-1] in DETAILS:
        return value
    if word in CHOICES:
        return tr(CHOICES[word])
    if re.fullmatch(r"[-+\d.,\[\] ]+", value):
        return tr.digits(value.strip("[]").replace(", ", "; "))
    return value.strip("[]")


def _of_the_result(old: Headline, today: Assessment, tr: PageLanguage) -> str:
    """records/rules.py holds the figures of this line to those of the two annexes."""
    K, U, _ = verdict_text.figures(today.result, tr)
    categories = f"{old.category or '—'} → {today.verdict.category or '—'}"
    figures = tr.labelled(f"K, {tr.unit(K_UNIT)}", f"{tr.digits(old.printed)} → {K} ± {U}")
    return tr.listed([figures, tr.labelled(tr("Category"), categories)])
