"""Annexes from a notebook adapted under release 1.1, which followed an edit only in K and U."""

from kcore.legacy.annexes_1_0 import Results
from kcore.verdict.conditions import NOT_MET

_NOW_FOLLOWED = (
    "budget",
    "changed_steps",
    "classes.IR",
    "conditions",
    "confidence",
    "cross_checks",
)


def of_adapted(stored: Results, fresh: Results, found: list[str]) -> tuple[list[str], list[str]]:
    """Which of the `found` differences stand; and a remark on the others."""
    followed = [line for line in found if line.startswith((*_NOW_FOLLOWED, "passes_strict"))]
    if not followed or followed != found:
        return found, []
    if hidden := _missed(fresh) - _missed(stored):
        return [
            f"these are not met, and the annex does not say so: {', '.join(sorted(hidden))}. "
            "Release 1.1.0 let an edit of the notebook hide that. Make the annex again."
        ], []
    parts = ", ".join(part for part in _NOW_FOLLOWED if any(f.startswith(part) for f in followed))
    strict = fresh["cross_checks"]["strict_gum"]["U_percent"]
    return [], [
        f"K and U stand, but this release follows the notebook's edits further, into: {parts}. It "
        f"gives a strict GUM of {strict:.1f} %, at a confidence level of {fresh['confidence']:.0%}"
    ]


def _missed(results: Results) -> set[str]:
    judged = {each["id"]: each for each in results["conditions"]} | results["classes"]
    return {name for name, each in judged.items() if each["status"] == NOT_MET}
