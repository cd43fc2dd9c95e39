"""Random years of a synthetic station, through the commands, the API and the pages.

The model keeps its own book of what is issued, by docs/records.md, and works K by hand.
"""

import json
import os
import re
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import mkdtemp

import pytest
import yaml
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import kcore
from kcore.lab.page.as_issued import as_it_is_shown
from kcore.lab.page.draft import Draft
from kcore.lab.page.page import NewTestPage
from kcore.lab.register import Register
from kcore.records.index import index_of
from tests.lab.widgets import RESULT, TEST, bar, control, issue_on, withdraw_on
from tests.records.doors import attached, filed, is_draft, rows, states, table_of
from tests.records.stand_in import stand_in
from tests.stations import K_with, edit, issued, truck_log, write_station, write_truck
from tests.support import printed_by

FILES, DOORS = st.integers(0, 5), st.sampled_from(["command", "API"])
DAY = "2026-05-04"


class Killed(BaseException):
    pass


@dataclass
class Booked:
    id: str
    number: str
    amendment: str
    K: float
    is_withdrawn: bool = False


class Station(RuleBasedStateMachine):
    scratch = None

    def __init__(self):
        super().__init__()
        self.patch = pytest.MonkeyPatch()
        self.folder = Path(mkdtemp(dir=self.scratch), "station")
        write_station(self.folder)
        self.patch.chdir(self.folder)
        self.book, self.bytes, self.names = [], {}, iter(range(1000))
        self.watts, self.owners = {}, {}  # by the name of a log; the file that has each id's issues

    def teardown(self):
        self.patch.undo()

    def pick(self, number):
        tests = sorted(self.folder.glob("t*.yaml"))
        return tests[number % len(tests)]

    def keys(self, test):
        return yaml.safe_load(test.read_bytes())

    def own(self, test):
        id = self.keys(test)["test"]["id"]
        counting = [each for each in self.book if each.id == id and not each.is_withdrawn]
        return counting if self.owners.get(id) == test.name else []

    def asked(self, test):
        keys = self.keys(test)
        details, K = keys["test"], K_with(watts=self.watts[Path(keys["readings"]["file"]).name])
        amendment = str((details.get("amendment") or {}).get("number", ""))
        return Booked(details["id"], details["report_number"], amendment, K)

    def is_amending(self, test):
        used = ["", *(each.amendment for each in self.own(test))]
        return bool(self.own(test)) and self.asked(test).amendment not in used

    def is_locked(self, test):
        return bool(self.own(test)) and not self.is_amending(test)

    def expect_a_run(self, test, force=False):
        """Enter in the book what `kcore report` must issue."""
        new, own = self.asked(test), self.own(test)
        counting = [each for each in self.book if not each.is_withdrawn]
        if not self.keys(test)["test"].get("issue_date"):
            return
        if self.is_locked(test):
            if not force:
                return
            own[-1].is_withdrawn = True
        elif any((e.id == new.id or e.number == new.number) and e not in own for e in counting):
            return
        self.book.append(new)
        self.owners[new.id] = test.name

    def report(self, test, door, force=False):
        if door == "API":
            return kcore.report(test, force=force)
        return printed_by("report", test.name, *["--force"] * force)

    def page(self, test):
        page = NewTestPage(None, str(test))
        assert (bar(page, "Amend").layout.display != "none") == self.is_locked(test)
        return page

    @initialize()
    def first_tests(self):
        self.new()
        self.new()
        self.issue(0, "API")

    @precondition(lambda self: len(list(self.folder.glob("t*.yaml"))) < 4)
    @rule()
    def new(self):
        n = next(self.names)
        write_truck(self.folder, f"t{n}", issued(f"R-{n}", None))
        self.watts[f"t{n}.csv"] = 990

    @rule(file=FILES, door=DOORS)
    def make(self, file, door):
        self.expect_a_run(test := self.pick(file))
        self.report(test, door)

    @rule(file=FILES)
    def make_on_the_page(self, file):
        if not self.is_locked(test := self.pick(file)):
            page = self.page(test)
            page.stages[RESULT].replacing.value = True
            control(page, RESULT, "Make annex").click()
            assert is_draft(f"reports/{self.asked(test).id}/annex.pdf")

    @rule(file=FILES, door=st.sampled_from(["command", "API", "page"]))
    def issue(self, file, door):
        test = self.pick(file)
        if door == "page" and not self.is_locked(test):
            page, before = self.page(test), test.read_bytes()
            self.expect_a_run(edit(test, {"test": {"issue_date": DAY}}))
            test.write_bytes(before)
            issue_on(page, DAY, replacing=True)
        elif door != "page":
            self.expect_a_run(edit(test, {"test": {"issue_date": DAY}}))
            self.report(test, door)

    @rule(file=FILES, door=DOORS)
    def force(self, file, door):
        test = edit(self.pick(file), {"test": {"remarks": f"Note {next(self.names)}"}})
        self.expect_a_run(test, force=True)
        self.report(test, door, force=True)

    @rule(file=FILES, watts=st.sampled_from([900, 1100]))
    def overwrite_the_log(self, file, watts):
        log = Path(self.keys(self.pick(file))["readings"]["file"])
        truck_log(Q=float(watts)).to_csv(log, index=False)
        self.watts[log.name] = watts

    @precondition(lambda self: len(list(self.folder.glob("t*.yaml"))) < 5)
    @rule(file=FILES, forgotten=st.sampled_from(["id", "report_number"]))
    def copy(self, file, forgotten):
        n, source = next(self.names), self.pick(file)
        own = {"id": f"t{n}", "report_number": f"R-{n}", "amendment": None}
        del own[forgotten]
        keys = self.keys(source)
        shutil.copy(keys["readings"]["file"], f"t{n}.csv")
        self.watts[f"t{n}.csv"] = self.watts[Path(keys["readings"]["file"]).name]
        test = shutil.copy(source, self.folder / f"t{n}.yaml")
        edit(test, {"test": own, "readings": {"file": f"t{n}.csv"}})

    @rule(file=FILES)
    def rename(self, file):
        old = self.pick(file)
        new = old.rename(old.with_stem(f"t{next(self.names)}"))
        self.owners = {id: new.name if n == old.name else n for id, n in self.owners.items()}

    @rule(file=FILES)
    def move_the_log(self, file):
        log = Path(self.keys(test := self.pick(file))["readings"]["file"])
        (shelf := Path(f"logs-{next(self.names)}")).mkdir()
        edit(test, {"readings": {"file": log.rename(shelf / log.name).as_posix()}})

    @rule()
    def move_the_station(self):
        self.patch.chdir(self.folder.parent)
        self.folder = self.folder.rename(self.folder.with_name(f"station-{next(self.names)}"))
        self.patch.chdir(self.folder)

    @rule(file=FILES, on_the_page=st.booleans())
    def amend(self, file, on_the_page):
        if not self.is_locked(test := self.pick(file)):
            return
        number = int(self.own(test)[-1].amendment or 0) + 1
        if on_the_page:
            bar(page := self.page(test), "Amend").click()
            control(page, TEST, "Reason for the amendment").value = "A slip"
            page.stages[RESULT].replacing.value = True
            control(page, RESULT, "Save").click()
        else:
            amendment = {"number": number, "reason": "A slip", "changes": None}
            edit(test, {"test": {"amendment": amendment, "issue_date": None}})
        assert self.asked(test).amendment == str(number)

    @rule(file=FILES)
    def withdraw(self, file):
        if self.is_locked(test := self.pick(file)):
            withdraw_on(self.page(test))
            self.own(test)[-1].is_withdrawn = True

    @rule(file=FILES, name=st.sampled_from(["annex.pdf", "results.json", "annex.ipynb", "index"]))
    def delete_an_output(self, file, name):
        within = (
            ".kcore-index.json" if name == "index" else f"{self.asked(self.pick(file)).id}/{name}"
        )
        Path("reports", within).unlink(missing_ok=True)
        index_of.cache_clear()

    @rule(file=FILES, on_the_page=st.booleans())
    def bind(self, file, on_the_page):
        if not self.own(test := self.pick(file)):
            self.expect_a_run(test)
        for earlier in Path("reports").glob("dossier-*"):
            earlier.unlink()
        if on_the_page:
            register = Register(self.folder, print)
            register.ticked = [test]
            register.make_dossier()
        else:
            printed_by("dossier", test, "-o", "reports/dossier-1.pdf")
        (bound,) = attached("reports/dossier-1.pdf", "kcore-pages.json")["annexes"]
        K = attached("reports/dossier-1.pdf", f"{bound['folder']}/results.json")["K"]
        own = self.own(test)
        assert bound["status"] == ("in force" if own else "draft")
        assert pytest.approx((own or [self.asked(test)])[-1].K) == K

    @rule(file=FILES, moves=st.integers(0, 5), force=st.booleans())
    def kill(self, file, moves, force):
        """After so many moves nothing more reaches the disk. The next run must finish the work."""
        test = edit(self.pick(file), {"test": {"remarks": f"Note {next(self.names)}"}})
        left = iter(range(moves))

        def dying(move):
            def counted(*arguments):
                if next(left, None) is None:
                    raise Killed
                return move(*arguments)

            return counted

        self.expect_a_run(test, force)
        with pytest.MonkeyPatch.context() as patch, suppress(Killed):
            for name in ("replace", "rename", "link"):
                patch.setattr(os, name, dying(getattr(os, name)))
            kcore.report(test, force=force)
        self.no_output_contradicts_its_pdf()
        self.in_force_once(table_of(self.folder))
        pdf = kcore.report(test, force=force)
        assert pdf.with_name("results.json").exists() and not list(pdf.parent.glob("*kept*"))

    @invariant()
    def no_output_contradicts_its_pdf(self):
        for results in self.folder.glob("reports/*/results.json"):
            if (pdf := results.with_name("annex.pdf")).exists():
                assert json.loads(results.read_bytes()) == attached(pdf, "results.json")

    @invariant()
    def no_filed_byte_has_changed(self):
        now = {path.relative_to(self.folder): data for path, data in filed(self.folder).items()}
        assert self.bytes.items() <= now.items()
        self.bytes = now

    @invariant()
    def every_annex_that_is_not_filed_is_a_draft(self):
        issues = set(filed(self.folder).values())
        for pdf in self.folder.glob("reports/*/annex.pdf"):
            assert is_draft(pdf) != (pdf.read_bytes() in issues)

    def in_force_once(self, table):
        keys = [(r["report_number"], r["amendment"]) for r in table if r["status"] != "withdrawn"]
        assert len(keys) == len(set(keys))

    @invariant()
    def the_register_is_the_book(self):
        self.in_force_once(table := table_of(self.folder))
        assert [
            Booked(
                r["id"],
                r["report_number"],
                r["amendment"],
                float(r["K"]),
                r["status"] == "withdrawn",
            )
            for r in table
        ] == [
            Booked(e.id, e.number, e.amendment, pytest.approx(e.K, abs=1e-6), e.is_withdrawn)
            for e in sorted(self.book, key=lambda each: each.id)
        ]

    @invariant()
    def every_door_gives_one_state(self):
        listed, shown = states(), rows(Register(self.folder, print))
        assert listed == {f"{name}.yaml": row[-1] for name, row in shown.items()}
        for test in self.folder.glob("t*.yaml"):
            expected = "draft|made"
            if self.is_amending(test):
                expected = "issued, with a draft of an amendment"
            elif own := self.own(test):
                expected = f"{'amended' if own[-1].amendment else 'issued'}(, its inputs .*)?"
                assert shown[test.stem][3].startswith(f"{own[-1].K:.4f}")
            assert re.fullmatch(expected, listed[test.name])
            assert as_it_is_shown(Draft.open(test)).is_locked == self.is_locked(test)


def test_random_years(tmp_path, monkeypatch):
    stand_in(monkeypatch)
    monkeypatch.setattr("kcore.lab.page.result_stage.as_png", lambda *_: b"")
    monkeypatch.setattr(Station, "scratch", tmp_path)
    # Shrinking a failed run would take longer than the whole suite.
    quick = settings(stateful_step_count=25, phases=[Phase.generate])
    run_state_machine_as_test(Station, settings=quick)
