"""The file of `kcore register -o`."""

import re

import pytest

import kcore
from tests.records.doors import attached, table_of
from tests.stations import INSTRUMENTS, K_with, edit, issued, write_truck
from tests.support import printed_by


def issue(folder, **details):
    kcore.report(edit(write_truck(folder, "u", issued("R-2")), {"test": details}))
    return table_of(folder)[-1]


def test_a_row_holds_what_was_issued(folder):
    certified = {k: v | {"certificate_number": f"C-{k}"} for k, v in INSTRUMENTS.items()}
    edit(folder / "station.yaml", {"instruments": certified})
    details = {"client": 'Müller; "Söhne", KG', "equipment": "Фургон", "serial_number": "W-7"}
    row = issue(folder, date="4 March 2026", **details)
    assert float(row.pop("K")) == pytest.approx(K_with(-0.5), abs=5e-7)
    results = attached(folder / row["pdf"], "results.json")
    for key in ("U", "U_percent"):
        assert re.fullmatch(r"\d+E-\d+", row[key])  # no decimal sign to mistake
        assert float(row.pop(key)) == pytest.approx(results[key], rel=1e-5)
    assert row == details | {
        "id": "u",
        "report_number": "R-2",
        "amendment": "",
        "status": "in force",
        "date": "2026-03-04",
        "issue_date": "2026-03-10",
        "category": "IN",
        "reservation": "",
        "certificates": "C-power; C-inside; C-outside",
        "pdf": "reports/u/issued/R-2_u_issue-1.pdf",
    }
    edit(folder / "station.yaml", {"instruments": {"power": {"certificate_number": "New"}}})
    assert [each["certificates"] for each in table_of(folder)] == ["", row["certificates"]]


@pytest.mark.parametrize("text", ["=1+1", "-2", "@x", "007", "1-2", "12E3", "Mar-1", "TRUE"])
def test_a_users_text_stays_text(folder, text):
    assert issue(folder, serial_number=text)["serial_number"] == f"'{text}"


def test_a_file_that_a_spreadsheet_saved_is_kept(folder):
    table_of(folder)
    assert "kept" not in printed_by("register", "-o", "register.csv")
    (folder / "register.csv").write_bytes(b"id;my own notes\r\n")
    assert "register-kept-1.csv" in printed_by("register", "-o", "register.csv")


def test_a_bad_file_hides_no_other(folder):
    (folder / "bad.yaml").write_bytes(b"test: [")
    printed = printed_by("register")
    assert re.search(r"bad.yaml .* cannot be read", printed) and "bad.yaml: line 1" in printed
    assert re.search(rf"t.yaml +R-1 +2026-03-10 +{K_with(-0.5):.4f} ± \S+ +IN +issued", printed)
    assert "no such folder" in printed_by("register", "nowhere", status=2)
