"""The little that a list of issues needs of each PDF."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from kcore.legacy.annexes import as_printed
from kcore.messages import InputError
from kcore.parameters.inputs import RESULTS
from kcore.pdf.seal import is_sealed
from kcore.records import basis
from kcore.records.annexes import StoredAnnex
from kcore.verdict.verdict import Verdict

DETAILS = ("report_number", "date", "issue_date", "client", "equipment", "serial_number")
_BEFORE_THE_SEAL = ("1.0.0", "1.1.0", "1.2.0")


@dataclass(frozen=True)
class Headline:
    """What page 1 says of the result."""

    K: float
    U: float
    U_percent: float
    printed: str  # K ± U with the digits of page 1, and decimal points
    category: str
    reservation: str
    open_warnings: int
    accepted_warnings: int

    @classmethod
    def of(cls, results: Mapping[str, Any]) -> "Headline":
        verdict, (K, U, _) = Verdict.of_results(results), as_printed(results, "en")
        warnings = [each for each in results["findings"] if each["level"] == "warning"]
        accepted = sum("accepted" in each for each in warnings)
        return cls(
            results["K"],
            results["U"],
            results["U_percent"],
            f"{K} ± {U}",
            verdict.category,
            verdict.reservation,
            len(warnings) - accepted,
            accepted,
        )


@dataclass(frozen=True)
class Facts:
    id: str
    parameter_file: str  # its name
    amendment: str  # its number; empty in the first issue
    details: dict[str, str]
    certificates: list[str]
    headline: Headline
    results_sha256: str
    keys_digest: str
    logs_digest: str
    worksheet: str  # the checksum of its adapted notebook, if that is attached
    language: str
    is_draft: bool  # as it was made: only its signature has issued it
    is_signed: bool
    is_sealed: bool
    never_had_a_seal: bool

    @classmethod
    def of(cls, annex: StoredAnnex) -> "Facts":
        assert annex.pdf
        keys, keys_digest = basis.Keys(), ""
        with suppress(InputError):  # An earlier release may have taken what this one refuses.
            keys = basis.keys_in_use(annex.inputs["parameters"], annex.inputs.get("station"))
            keys_digest = basis.keys_digest(annex.inputs)
        certificates = (value for key, value in keys.items() if key[-1] == "certificate_number")
        return cls(
            annex.id,
            annex.inputs["parameters"].name,
            annex.detail("amendment", "number"),
            {key: annex.detail(key) for key in DETAILS},
            list(dict.fromkeys(certificates)),
            Headline.of(annex.results),
            annex.files[RESULTS].sha256,
            keys_digest,
            basis.logs_digest(annex.inputs),
            annex.worksheet,
            annex.language,
            annex.is_draft,
            annex.pdf.is_signed,
            is_sealed(annex.pdf.data),
            annex.results["release"] in _BEFORE_THE_SEAL,
        )

    @property
    def is_unaltered(self) -> bool:
        """As far as the PDF alone can show. Whether a signature is valid, a PDF reader can tell."""
        return self.is_sealed or self.is_signed or self.never_had_a_seal

    def is_same_annex(self, other: "Facts") -> bool:
        """As an annex and its signed copy are."""
        own, others = ((f.results_sha256, f.language, f.is_draft) for f in (self, other))
        return own == others
