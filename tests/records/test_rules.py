"""When a test may be issued. In every other case its annex is a draft, and the kit says why."""

import shutil

import pytest

import kcore
from tests.records.doors import attached, filed, is_draft, states, status_of, table_of
from tests.stations import K_with, edit, issued, offsets, truck_log, write_truck
from tests.support import assert_says, printed_by

FIRST = "reports/t/issued/R-1_t_issue-1.pdf"


def amendment(number, day="2026-04-01"):
    return {"test": {"amendment": {"number": number, "reason": "A slip"}, "issue_date": day}}


def assert_only_a_draft(folder, test, *phrases, id=None, options=()):
    """Twice, since the second run finds its draft unchanged."""
    before = filed(folder)
    for _ in range(2):
        assert_says(printed_by("report", test, *options), "is only a draft", *phrases)
        assert is_draft(folder / "reports" / (id or test.stem) / "annex.pdf")
    assert status_of("report", test, "--strict", *options) == 1
    assert filed(folder) == before


def test_a_dated_test_is_filed_once(folder):
    before = filed(folder)
    assert before[folder / FIRST] == (folder / "reports/t/annex.pdf").read_bytes()
    for options in ([], ["--force"], ["--strict"]):
        assert "Its issue is filed as" in printed_by("report", "t.yaml", *options)
    assert filed(folder) == before and not is_draft(folder / FIRST)


def test_an_undated_test_is_a_draft_that_passes_strict(folder):
    assert "It is a draft" in printed_by("report", write_truck(folder, "u"), "--strict")
    assert is_draft("reports/u/annex.pdf") and not (folder / "reports/u/issued").exists()


def test_a_log_that_was_overwritten(folder):
    truck_log(Q=1200.0).to_csv("t.csv", index=False)
    figures = f"As issued: K = {K_with(-0.5):.4f}", f"inputs: K = {K_with(-0.5, 1200):.4f}"
    assert_only_a_draft(folder, folder / "t.yaml", "already issued", "t.csv has changed", *figures)
    assert states() == {"t.yaml": "issued, its inputs have changed since"}
    assert_says(printed_by("check", "t.yaml"), *figures)


def test_a_log_that_was_moved_is_no_change(folder):
    (folder / "logs").mkdir()
    (folder / "t.csv").rename("logs/march.csv")
    assert states() == {"t.yaml": "issued, its files cannot be used today"}
    edit(folder / "t.yaml", {"readings": {"file": "logs/march.csv"}})
    assert "unchanged, skipped" in printed_by("report", "t.yaml")
    assert states() == {"t.yaml": "issued"}


@pytest.mark.parametrize("options", [(), ("--force",)])
@pytest.mark.parametrize(
    ("id", "number", "phrase"),
    [
        ("t", "R-2", "holds the issue of another test"),
        ("t", "R-1", "holds the issue of another test"),
        ("next", "R-1", "R-1 has already been issued"),
        ("next", "r/1", "r/1 has already been issued"),
    ],
)
def test_the_next_test_starts_as_a_copy(folder, id, number, phrase, options):
    copy = edit(write_truck(folder, "next", issued(number), truck_log(Q=900)), {"test": {"id": id}})
    assert_only_a_draft(folder, copy, phrase, id=id, options=options)
    assert states() == {"t.yaml": "issued", "next.yaml": "made"}
    assert kcore.report("t.yaml").read_bytes() == (folder / FIRST).read_bytes()
    edit(copy, {"test": {"id": "next", "report_number": "R-2"}})
    assert not is_draft(kcore.report(copy))


def test_one_number_for_two_tests_of_a_batch(folder):
    tests = [write_truck(folder, id, issued("R-2")) for id in "abc"]
    assert printed_by("report", *tests, "-j", 3).count("has already been issued") == 2
    assert [row["report_number"] for row in table_of(folder)].count("R-2") == 1


def test_force_does_not_give_an_issue_another_number(folder):
    test = edit(folder / "t.yaml", issued("R-2"))
    assert_only_a_draft(folder, test, "under another report number, R-1", options=["--force"])


@pytest.mark.parametrize(
    ("details", "phrase"),
    [
        ({"issue_date": "2025-03-05"}, "before the end of the log, 2026-03-04"),
        ({"issue_date": "2026-03-05", "date": "2026-03-06"}, "before the date of the test"),
        ({"issue_date": "04/02/2026"}, "like 2026-03-04"),  # 4 February, or 2 April
        ({"issue_date": "March 2026"}, "like 2026-03-04"),
        ({"issue_date": "to follow"}, "like 2026-03-04"),
    ],
)
def test_a_date_that_may_lie_before_the_test(folder, details, phrase):
    test = write_truck(folder, "u", {"test": details})
    assert_only_a_draft(folder, test, phrase)
    assert phrase in printed_by("check", test)


@pytest.mark.parametrize("day", ["2026-03-04", "4 mars 2026", "10.03.2026", "05/04/2026"])
def test_a_date_that_cannot(folder, day):
    assert not is_draft(kcore.report(write_truck(folder, "u", issued("R-2", day))))


def test_a_loggers_wrong_calendar_does_not_bind_the_date(folder):
    keys = issued("R-2", "2025-06-02") | {"readings": {"date_is_wrong": True}}
    assert not is_draft(kcore.report(write_truck(folder, "u", keys)))


def test_amendments_follow_in_order(folder):
    test = folder / "t.yaml"
    assert_only_a_draft(folder, edit(test, amendment(1, "2026-03-09")), "that it amends")
    for options in ([], ["--force"]):
        assert_only_a_draft(folder, edit(test, amendment(2)), "number 1, not 2", options=options)
    assert_says(printed_by("report", edit(test, amendment(1, None))), "stays in force")
    assert states() == {"t.yaml": "issued, with a draft of an amendment"}
    for number in (1, 2, "2a"):
        printed_by("report", edit(test, amendment(number)), "--strict")
    assert [(row["amendment"], row["status"]) for row in table_of(folder)] == [
        *(("", "replaced"), ("1", "replaced"), ("2", "replaced")),
        ("2a", "in force"),
    ]
    assert_only_a_draft(folder, edit(test, amendment(1)), "already issued", options=["--force"])


def test_an_amendment_in_a_file_of_its_own(folder):
    pdf = kcore.report(edit(shutil.copy(folder / "t.yaml", folder / "t-1.yaml"), amendment(1)))
    assert not is_draft(pdf) and states()["t-1.yaml"] == "amended"


def test_force_withdraws_the_issue_and_files_the_new_one(folder):
    first = filed(folder)
    truck_log(Q=900.0).to_csv("t.csv", index=False)
    assert_says(printed_by("report", "t.yaml", "--force"), "is withdrawn", "t.csv has changed")
    assert first.items() < filed(folder).items()
    old, new = table_of(folder)
    assert (old["status"], new["status"]) == ("withdrawn", "in force")
    assert attached(new["pdf"], "results.json")["K"] == pytest.approx(K_with(-0.5, 900))


def test_force_with_no_date_withdraws_nothing(folder):
    printed_by("report", edit(folder / "t.yaml", issued("R-1", None)), "--force")
    assert [row["status"] for row in table_of(folder)] == ["in force"]


def test_a_draft_is_issued_once_its_number_is_free(folder):
    assert is_draft(kcore.report(test := write_truck(folder, "u", issued("R-1"))))
    shutil.rmtree(folder / "reports/t")
    assert not is_draft(kcore.report(test))


def test_an_amendment_whose_account_of_k_is_no_longer_true(folder):
    keys, K = amendment(1), f"{K_with(-0.5):.4f} ± 0.0046".replace(".", ",")
    keys["test"]["amendment"]["changes"] = f"• K, W/(m²·K): {K} → {K}; Category: IN → IN"
    copy = edit(write_truck(folder, "copy", issued("R-2")), keys)
    assert_only_a_draft(folder, copy, "remove test.amendment")
    test = edit(edit(folder / "t.yaml", keys), offsets(0))
    assert_only_a_draft(folder, test, f"→ {K_with():.4f}")
    assert not is_draft(kcore.report(edit(test, {"readings": {"offsets": None}})))


def test_what_may_be_a_slip_is_told_but_is_issued(folder):
    test = edit(write_truck(folder, "u", issued("R-2")), amendment(1, "2199-03-20"))
    for command in ("check", "report"):
        assert_says(printed_by(command, test, "--strict"), "in the future", "no earlier issue")
    assert states()["u.yaml"] == "amended"
