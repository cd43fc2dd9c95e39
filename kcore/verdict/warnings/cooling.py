"""The fans of a cooling test. Their heat is subtracted, so a K without it is too high."""

from collections.abc import Iterator

from kcore.case.case import Case
from kcore.logs.roles import is_named_as_fans
from kcore.messages import Finding, warning


def warnings(case: Case) -> Iterator[Finding]:
    if case.parameters.mode != "cooling":
        return
    if names := [m.name for m in case.record.meters["power"] if is_named_as_fans(m.name)]:
        yield warning(
            "cooling-fans-under-power",
            "`readings.power` adds {names} to the cooling capacity, but in a cooling test the "
            "fans' heat is subtracted.",
            "Take that column out, and give it as `fans.power`.",
            key="readings.power",
            names=", ".join(names),
        )
    elif case.inputs.is_silent_on_fans and all(n.id != "fans-not-counted" for n in case.notes):
        yield warning(
            "cooling-fans-unstated",
            "This cooling test says nothing of its fans. Their heat is subtracted from the "
            "cooling capacity, so K is too high without it.",
            "Give `fans.power`. If the body has no fans, or the logged capacity already allows "
            "for them, set `fans` to none.",
            key="fans",
        )
