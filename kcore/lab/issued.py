"""Whether the test on a page has an issued annex, and how an amendment of it starts."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from kcore.annex.language import Language
from kcore.batch.records import StoredAnnex, issued_annexes, usual_places
from kcore.messages import InputError, refusal
from kcore.parameters.inputs import WRITTEN_OUT, id_of
from kcore.parameters.yaml_files import value_at


def issued_annex_of(test: Path) -> StoredAnnex | None:
    with suppress(InputError):  # A test that is not saved has none.
        for annex in issued_annexes(id_of(test), usual_places(test)):
            if annex.inputs["parameters"].name in (test.name, WRITTEN_OUT):
                return annex
    return None


def amends(stated: dict[str, Any], annex: StoredAnnex) -> bool:
    """Whether a test with these keys is an amendment that the annex is not."""
    number = str(value_at(stated, ("test", "amendment", "number")) or "").strip()
    return number not in ("", annex.detail("amendment", "number"))


def read_only() -> InputError:
    return refusal(
        "test-is-issued", "This test is issued.", "To change it, press Amend on the test's page."
    )


def next_amendment(issued: dict[str, Any], id: str, tr: Language) -> dict[str, str]:
    """Of the test with the `issued` keys. Its reason is for the user to give."""

    def detail(*key: str) -> str:
        return str(value_at(issued, ("test", *key)) or "").strip()

    earlier, report = detail("amendment", "number"), detail("report_number")
    parts = [tr("Annex to test report {number}", number=report) if report else id]
    if earlier:
        parts.append(tr("Amendment {number}", number=earlier))
    if day := detail("issue_date"):
        parts.append(tr("issued on {day}", day=tr.day(day)))
    number = str(int(earlier or 0) + 1) if earlier.isdecimal() or not earlier else f"{earlier}.1"
    return {"number": number, "replaces": tr.listed(parts)}
