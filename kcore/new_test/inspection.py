"""`kcore inspect`: what the reader makes of a log."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from kcore import limits
from kcore.annex.console import columns
from kcore.files import InputFile, read_file
from kcore.logs.log import Column, Log
from kcore.logs.reader import read_log
from kcore.logs.roles import Proposal, propose
from kcore.logs.scans import matching
from kcore.logs.stamps import as_datetime
from kcore.logs.time_columns import measured_columns, time_columns
from kcore.logs.timeline import Timeline, read_timeline
from kcore.messages import InputError, in_section
from kcore.parameters.log_settings import LogSettings

_QUANTITIES = dict.fromkeys(("inside", "outside", "thermometer?"), "temperature")
_QUANTITIES |= dict.fromkeys(("power", "power?", "fans"), "power")
_OVERFLOW = 999_999_999  # loggers write this, or 9.9E+37


@dataclass(frozen=True)
class Inspection:
    log: Log
    settings: LogSettings
    timeline: Timeline | None
    question: InputError | None = None  # what must be settled before the times can be read

    @classmethod
    def of(cls, path: Path, **options: Any) -> "Inspection":
        settings = LogSettings.read({"file": path.name} | {k: v for k, v in options.items() if v})
        return cls.of_file(read_file(path, limits.LOG_BYTES), settings)

    @classmethod
    def of_file(
        cls,
        file: InputFile,
        settings: LogSettings,
        wanted: Sequence[str] = (),
        section: str = "readings",
    ) -> "Inspection":
        """`section` is where the `settings` stand in a parameter file."""
        with in_section(section):
            log = read_log(file, settings, wanted)
            log.require_legible()
        try:
            log, timeline = read_timeline(log, settings)
        except InputError as error:
            return cls(log, settings, None, error.changed(section=section))
        return cls(log, settings, timeline)

    @cached_property
    def proposal(self) -> Proposal:
        return propose(self.log, self.settings)

    @property
    def is_long(self) -> bool:
        """Whether a steady period has to be looked for in it."""
        seconds = self.timeline.seconds if self.timeline else np.zeros(1)
        return bool(np.nanmax(seconds) - np.nanmin(seconds) > 13 * 3600)

    def columns_named(self, names: str | list[str] | None) -> list[Column]:
        columns = measured_columns(self.log, self.settings)
        return matching(
            self.log, columns, names if isinstance(names, list) else [names] if names else []
        )

    def as_data(self) -> dict[str, Any]:
        log, timeline = self.log, self.timeline
        start = end = hours = interval = None
        if timeline:
            known = np.isfinite(timeline.seconds)
            seconds, clock = timeline.seconds[known], timeline.clock[known]
            hours = float(np.ptp(seconds) / 3600)
            interval = round(float(np.median(np.diff(seconds))), 6) if len(seconds) > 1 else None
            if timeline.dated:
                start, end = (as_datetime(clock[i]).isoformat() for i in (0, -1))
        return {
            "rows": len(log.rows),
            "start": start,
            "end": end,
            "columns": [column.name for column in log.columns],
            "hours": hours,
            "interval_s": interval,
            "first_row": int(log.rows.min()),
            "encoding": log.encoding,
            "sheet": log.sheet,
            "separator": None if log.sheet else log.table.separator,
            "decimal": log.table.decimal,
            "time": [column.name for column in time_columns(log, self.settings)],
            "tags_in": [column.name for column in log.gathered.tag_columns] if log.gathered else [],
            "details": list(map(self._details, log.columns)),
            "question": self.question and str(self.question),
            "warnings": list(map(str, [*log.notes, *(timeline.notes if timeline else [])])),
        }

    def as_text(self) -> str:
        data = self.as_data()
        details, warnings = data.pop("details"), data.pop("warnings")
        del data["columns"], data["question"]
        data["time"] = ", ".join(data["time"])
        data["separator"] = data["separator"] and repr(data["separator"])
        data["tags_in"] = ", ".join(data["tags_in"])
        facts = [
            [f"{key.replace('_', ' ')}:", _shown(value)] for key, value in data.items() if value
        ]
        table = [list(details[0]), *([_shown(value) for value in row.values()] for row in details)]
        return "\n".join([*columns(facts), "", *columns(table), *warnings])

    def _details(self, column: Column) -> dict[str, Any]:
        values = self.log.numbers(column)
        values = values[np.abs(values) < _OVERFLOW]
        role = self.proposal.roles[column]
        return {
            "name": column.name,
            "unit": column.unit or self.log.units.get(_QUANTITIES.get(role, "")),
            "role": role,
            "numbers": len(values),
            "lowest": float(values.min()) if values.size else None,
            "highest": float(values.max()) if values.size else None,
        }


def _shown(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else "" if value is None else str(value)
