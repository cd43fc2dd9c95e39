"""What page 1, a dossier's summary and the terminal all say of a test. It is worked out here."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from kcore.messages import N_

MET, NOT_MET, NOT_CHECKED = N_("met"), N_("not met"), N_("not checked")


def category_of(statuses: Mapping[str, str], is_steady: bool) -> str:
    """The better one that K lies in; empty if there is none, or the test is not steady."""
    reached = [name for name, status in statuses.items() if status == MET]
    return reached[-1] if reached and is_steady else ""


@dataclass(frozen=True)
class Verdict:
    is_steady: bool
    within_limit: bool  # of U
    conditions: Mapping[str, str]  # the status of each, by its id
    categories: Mapping[str, str]  # likewise, from IN to IR
    has_open_warnings: bool  # that the station has not accepted

    @classmethod
    def of_results(cls, results: Mapping[str, Any]) -> "Verdict":
        warnings = [each for each in results["findings"] if each["level"] == "warning"]
        return cls(
            results["steady"],
            results["within_limit"],
            {each["id"]: each["status"] for each in results["conditions"]},
            {name: each["status"] for name, each in results["classes"].items()},
            any("accepted" not in each for each in warnings),
        )

    @property
    def missed(self) -> list[str]:
        """The ids of the conditions that are not met."""
        return [id for id, status in self.conditions.items() if status == NOT_MET]

    @property
    def category(self) -> str:
        return category_of(self.categories, self.is_steady)

    @property
    def reservation(self) -> str:
        """Why the test cannot settle the category; empty where nothing speaks against it."""
        if not self.is_steady:
            return N_("None can be given: this K is not that of a steady test.")
        if self.missed:
            return N_("Not established: the test missed a condition.")
        if not self.within_limit:
            return N_("Not established: the limit of clause 2.3.2 is exceeded.")
        if self.has_open_warnings:
            return N_("Provisional until the warnings are settled.")
        return ""
