"""A dossier's summary says of each test what its page 1 says."""

import numpy as np

from kcore.annex.language import Language
from kcore.annex.printable import squeezed
from kcore.annex.results import as_results
from kcore.annex.sections.verdict_text import judgements
from kcore.batch.dossier_front import front_pages
from kcore.verdict.assessment import assess_file
from kcore.verification.first_page import in_summary
from tests.support import TRUCK, sound_log, write_test


def test_each_category_has_the_reservation_of_its_page_1(tmp_path):
    stuck, warming = sound_log(217, Q=900.0), sound_log(217, Q=900.0)
    stuck["Ti1"] = 32.2
    warming[warming.columns[2:14]] -= np.outer(3 * 0.99 ** np.arange(217), np.ones(12))
    steady = {"readings.steady": {"from": "2026-03-04 06:00", "to": "2026-03-04 18:00"}}
    cases = {
        "sound": (sound_log(217, Q=900.0), steady, "IR", ""),
        "warned": (stuck, steady, "IR*", "Provisional until the warnings are settled."),
        "short": (sound_log(100, Q=900.0), {}, "IR**", "Not established: the test missed a"),
        "warming": (warming, {}, "—***", "None can be given"),
    }
    # 900 W over 100 m² and 23 to 25 K is under 0.40 in each. IR asks for thick walls too.
    truck = TRUCK | {"body.wall_thickness_mm": 80}
    tr, tests = Language(), []
    for id, (log, changes, _, words) in cases.items():
        assessment = assess_file(write_test(tmp_path, truck | changes | {"test.id": id}, log))
        (on_page_1,) = (each for each in judgements(assessment, tr) if each.subject == "Category")
        assert words in on_page_1.words
        tests.append(as_results(assessment))

    front = front_pages(tests, [], tr)
    (table,) = (block for block in front if block["kind"] == "table")
    assert [row[-1] for row in table["rows"]] == [shown for _, _, shown, _ in cases.values()]
    assert [block["text"] for block in front if block["kind"] == "small"] == [
        "* Provisional until the warnings are settled.",
        "** Not established: the test missed a condition.",
        "*** None can be given: this K is not that of a steady test.",
    ]
    printed = squeezed(
        "".join(c if isinstance(c, str) else c["text"] for r in table["rows"] for c in r)
    )
    assert not [difference for results in tests for difference in in_summary(results, printed)]
    assert list(in_summary(tests[-1], printed.replace("—", "IR")))
