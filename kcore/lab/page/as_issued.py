"""An issued test on the page: its steps show the files that are attached to the issue."""

from pathlib import Path
from typing import Any

from kcore.files import InputFile, resolve
from kcore.lab.page.draft import Draft, listed
from kcore.messages import refusal
from kcore.parameters.inputs import Inputs, log_roles, stated_in
from kcore.parameters.station import read_station
from kcore.parameters.yaml_files import value_at, with_values
from kcore.pdf.filed import Files
from kcore.records.annexes import StoredAnnex
from kcore.records.standing import Standing
from kcore.worksheet.notebooks import cells_of, digest, worksheet_for


class AsIssued(Draft):
    """It never writes. `today` is the test as its files now have it."""

    def __init__(self, today: Draft, annex: StoredAnnex) -> None:
        self._annex, inputs = annex, annex.inputs
        self.today, data = today, inputs["parameters"].data
        if "station" in inputs and "station" not in stated_in(inputs["parameters"]):
            data = with_values(data, {("station",): inputs["station"].name})  # as --station did
        self._attached = _by_path(inputs, stated_in(InputFile("", data)), today.path.parent)
        super().__init__(today.path, data, data)
        self.standing = today.standing

    def _file(self, path: Path, limit: int) -> InputFile:
        if path not in self._attached:
            raise refusal(
                "file-not-attached",
                "{file} is not attached to the issue.",
                "Read the issued annex itself.",
                file=path.name,
            )
        return self._attached[path]

    def _worksheet(self, inputs: Inputs) -> Path:
        """The attached notebook is never run. Today's stands for it, if it is the same."""
        if not self._annex.is_adapted:
            return worksheet_for(inputs.parameters.method)
        own = inputs.worksheet
        if own and own.is_file() and digest(cells_of(own)) == self._annex.worksheet:
            return own
        raise refusal(
            "notebook-of-the-issue-is-gone",
            "An adapted notebook made the issue, and the test does not name that one now.",
            "Read the issued annex itself.",
        )

    def ask_the_records(self) -> Standing:
        self.standing = self.today.ask_the_records()
        return self.standing

    def follow_the_files(self) -> bool:
        has_changed = self.today.follow_the_files()
        self.ask_the_records()
        return has_changed

    def keep(self) -> None:
        """What another tab has typed for an amendment must stay."""


def as_it_is_shown(test: Draft) -> Draft:
    """Where a damaged issue has left nothing to show, today's files stand in for it."""
    standing = test.ask_the_records()
    if standing.is_locked and standing.issue and standing.issue.facts:
        return AsIssued(test, standing.issue.open())
    return test


def _by_path(inputs: Files, stated: dict[str, Any], folder: Path) -> dict[Path, InputFile]:
    """Each attachment, under the path by which the parameter file names it."""
    second = value_at(stated, ("readings", "power_file"))
    logs = {
        "readings": listed(value_at(stated, ("readings", "file"))),
        "power": listed(second.get("file") if isinstance(second, dict) else second),
    }
    paths = {
        role: resolve(folder, name)
        for kind, names in logs.items()
        for role, name in zip(log_roles(kind, len(names)), names, strict=True)
    }
    if "station" in inputs:
        paths["station"] = resolve(folder, str(stated["station"]).strip())
    if "logo" in inputs:
        logo = read_station(inputs["station"]).letterhead.logo
        paths["logo"] = resolve(paths["station"].parent, logo or "")
    return {p: InputFile(p.name, inputs[role].data) for role, p in paths.items() if role in inputs}
