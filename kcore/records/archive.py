"""The folders of reports that belong to one folder of tests."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from kcore.files import relative, safe_name, write_file
from kcore.messages import InputError, refusal
from kcore.records import names
from kcore.records.history import History, files_in
from kcore.records.index import Index, index_of

REPORTS = Path("reports")
_ELSEWHERE = ".kcore-reports"  # It lists each other folder in which an issue has been filed.


class Archive:
    """It reads a test's history once, so ask a new one after any change."""

    def __init__(self, folder: Path, named: Path | None = None) -> None:
        """`named` is a folder of reports that the user gave. It is asked first."""
        self.folder, self.named = folder, named
        self.own = _each_once([folder / REPORTS, *(folder / line for line in _listed_in(folder))])
        # The command line writes to the current folder, and earlier releases left no word of that.
        self.places = _each_once([*filter(None, [named]), *self.own, REPORTS])
        self._read: dict[tuple[Path, str], History] = {}

    def history(self, id: str) -> History:
        """From the place that holds its issues; else an empty one, where they would be filed."""
        found = [self._history(place, safe_name(id)) for place in self.places]
        first, *others = _without_copies(found) or found[:1]
        if others and not (self.named and first is found[0]):
            raise refusal(
                "two-issued-annexes",
                "it has issues that differ in two folders, {first} and {second}.",
                "Move the folder that does not hold out of the way, or name the right one with -o "
                "or --reports.",
                first=first.folder,
                second=others[0].folder,
            )
        return first

    def has_issues(self, id: str) -> bool:
        return any(self._history(place, safe_name(id)).issues for place in self.places)

    def histories(self, places: Mapping[Path, Index], quickly: bool = False) -> list[History]:
        """Of every id that has an issue in these places."""
        by_name = defaultdict(list)
        for place, index in places.items():
            for name, entry in sorted(files_in(place).items()):
                if not entry.is_dir() or name.startswith("."):
                    continue
                if quickly:
                    by_name[name].append(History.of(place / name, index, quickly=True))
                else:
                    by_name[name].append(self._history(place, name))
            index.save()
        return [history for found in by_name.values() for history in _without_copies(found)]

    def _history(self, place: Path, name: str) -> History:
        if (place, name) not in self._read:
            self._read[place, name] = History.of(place / name, index_of(place.resolve()))
        return self._read[place, name]

    def signs(self, id: str) -> list[object]:
        """They change with any file that this id's history rests on, and cost little to get."""
        folders = [place / safe_name(id) for place in self.places]
        folders += [folder / names.FOLDER for folder in folders]
        return [sign_of(Path(entry)) for folder in folders for entry in files_in(folder).values()]

    def remember(self, reports: Path) -> None:
        """So that every door finds what is filed there, from whatever folder it was started."""
        if reports.resolve() not in (place.resolve() for place in self.own):
            lines = [*_listed_in(self.folder), relative(reports, self.folder), ""]
            with suppress(InputError):  # The tests may lie in a folder that cannot be written.
                write_file(self.folder / _ELSEWHERE, "\n".join(lines).encode())


def _listed_in(folder: Path) -> list[str]:
    with suppress(OSError, ValueError):
        return list(filter(None, (folder / _ELSEWHERE).read_text("utf-8-sig").splitlines()))
    return []


def _each_once(places: list[Path]) -> dict[Path, Index]:
    """Each with its index, under the name by which it came first."""
    first_names = {place.resolve(): place for place in reversed(places)}
    return {place: index_of(place.resolve()) for place in places if place in first_names.values()}


def _without_copies(found: list[History]) -> list[History]:
    """Those with issues, less any whose issues are all copies of another's, as -o leaves them."""
    if len(found := [each for each in found if each.issues]) < 2:
        return found
    kept: list[History] = []
    for history in sorted(found, key=_fullness, reverse=True):
        if not any(all(map(fuller.holds, history.issues)) for fuller in kept):
            kept.append(history)
    return [each for each in found if each in kept]


def _fullness(history: History) -> tuple[int, int, int]:
    filed = sum(copy.is_filed for each in history.issues for copy in each.copies)
    return len(history.issues), sum(not each.counts for each in history.issues), filed


def sign_of(file: Path) -> object:
    with suppress(OSError):
        return file, file.stat().st_size, file.stat().st_mtime_ns
    return None
