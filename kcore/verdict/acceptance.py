"""`accepted`: warnings that the station has looked into. It lifts no condition."""

from collections.abc import Mapping
from dataclasses import replace

from kcore.messages import Finding, Text, nearest, warning


def with_acceptance(findings: list[Finding], accepted: Mapping[str, str]) -> list[Finding]:
    """Each warning with the station's reason for it, and a further one for an id that has none."""
    reasons = {id.casefold(): reason for id, reason in accepted.items()}
    found = [
        replace(each, accepted=reasons.get(each.id, "")) if each.level == "warning" else each
        for each in findings
    ]
    ids = {each.id for each in found if each.level == "warning"}
    for id in (id for id in accepted if id.casefold() not in ids):
        if meant := nearest(id, sorted(ids - reasons.keys())):
            remedy = Text("Did you mean '{name}'?", name=meant)
        else:
            remedy = Text("Remove it. Only a warning can be accepted, and never a condition.")
        found.append(
            warning(
                "accepted-matches-nothing",
                "`accepted` names '{id}', and this test has no such warning.",
                remedy,
                key="accepted",
                id=id,
            )
        )
    return found
