"""`results.json` as earlier releases wrote it."""

from collections.abc import Mapping
from typing import Any

Results = Mapping[str, Any]
_NOT_STEADY = "The test is not steady"  # how release 1.2.0 began that warning


def written_as(stored: Results) -> str:
    """The earliest release that wrote these keys."""
    return "1.2.0" if "declarations" in stored else "1.1.0" if "edition" in stored else "1.0.0"


def completed(stored: Results) -> dict[str, Any]:
    """With `release`, `steady` and `findings`. Earlier findings had no id and no key."""
    findings = [
        {"id": None, "level": level, "key": None, "text": text}
        for level, texts in (("warning", stored["warnings"]), ("note", stored.get("notes", [])))
        for text in texts
    ]
    steady = not any(text.startswith(_NOT_STEADY) for text in stored["warnings"])
    return {"release": written_as(stored), "steady": steady, "findings": findings, **stored}
