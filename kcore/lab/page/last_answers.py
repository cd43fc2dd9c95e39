"""Who tested, and what the station states: facts of one test, which the next may confirm."""

from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from kcore.atp.editions import STATEMENTS
from kcore.lab.page.draft import Draft
from kcore.messages import InputError
from kcore.parameters.station import OF_ONE_TEST, Key
from kcore.parameters.yaml_files import value_at
from kcore.records.folder import tests_in

_MOST_TESTS = 20


def last_answers(draft: Draft) -> dict[Key, Any]:
    """From the test that was last saved with any, for the keys that this test leaves open."""
    others = (p for p in tests_in(draft.path.parent) if p != draft.path and p.exists())
    for path in islice(others, _MOST_TESTS):
        if answers := _answers_in(path):
            return {
                key: value
                for key, value in answers.items()
                if value_at(draft.own, key) is None
                and (key[1] not in STATEMENTS or STATEMENTS[key[1]].mode in (None, draft.mode))
            }
    return {}


def _answers_in(path: Path) -> dict[Key, Any]:
    with suppress(InputError):
        test = Draft.as_saved(path)
        return {key: value for key in OF_ONE_TEST if (value := test.get(*key)) is not None}
    return {}
