"""The tests that name a station file, and what a change of that file would do to each."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from kcore.files import InputFile, read_file
from kcore.lab.page.draft import Draft
from kcore.messages import Fixed, InputError, Text
from kcore.parameters.inputs import Inputs
from kcore.parameters.merge import Merge
from kcore.parameters.station import Station, read_station
from kcore.records.changes import Outcome
from kcore.records.folder import tests_in
from kcore.verdict.assessment import assess

_WORKED, _LISTED = 8, 30  # tests: working one takes a moment


def users_of(station: Path, folder: Path) -> list[Draft]:
    """In `folder`, in the station file's own, and in the folders just below that."""
    home = station.resolve().parent
    below = [each for each in home.glob("*") if each.is_dir() and not each.name.startswith(".")]
    found = []
    for place in dict.fromkeys([folder.resolve(), home, *below]):
        with suppress(OSError):
            for path in sorted(tests_in(place)):
                with suppress(InputError):
                    test = Draft.as_saved(path) if path.exists() else Draft.open(path)
                    if test.station and test.station.resolve() == station.resolve():
                        found.append(test)
    return found


def effects(users: list[Draft], old: InputFile, new: InputFile) -> Iterator[Text]:
    """A line for each test that would change."""
    before, after = read_station(old), read_station(new)
    changed = [test for test in users if _values(test, before) != _values(test, after)]
    for number, test in enumerate(changed[:_LISTED]):
        figures: Text | str = ""
        if number < _WORKED and before.defaults(test.mode) != after.defaults(test.mode):
            figures = _figures(test, old, new)
        yield Text("{file} would change. {figures}", file=test.path.name, figures=figures)
    if changed[_LISTED:]:
        yield Text("Further tests: {count}.", count=len(changed[_LISTED:]))


def _values(test: Draft, station: Station) -> tuple[object, ...]:
    return Merge.of(test.own, station).values, station.letterhead


def _figures(test: Draft, old: InputFile, new: InputFile) -> Text | str:
    if not (before := _outcome(test, old)):
        return ""
    if not (after := _outcome(test, new)):
        return Text("It would give no result.")
    return Text(
        "K {old} → {new}; U {old_U} % → {new_U} %; category {old_name} → {new_name}.",
        old=Fixed(before.K, 4),
        new=Fixed(after.K, 4),
        old_U=Fixed(before.U_percent, 2),
        new_U=Fixed(after.U_percent, 2),
        old_name=before.category or "—",
        new_name=after.category or "—",
    )


def _outcome(test: Draft, station: InputFile) -> Outcome | None:
    files = {"parameters": InputFile(test.path.name, test.data), "station": station}
    with suppress(InputError):
        inputs = Inputs.of_files(files).with_logs(test.path.parent, read_file)
        return Outcome.of_assessment(assess(inputs))
    return None
