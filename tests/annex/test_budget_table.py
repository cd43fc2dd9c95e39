"""The budget, page 1 and a dossier's cover, read as an assessor would."""

import re
from datetime import date
from math import sqrt

import pytest
from GTC import type_a, ureal

import kcore
from kcore.annex.language import Language
from kcore.annex.sections.budget_table import budget_table
from kcore.verdict.assessment import assess_file
from tests.support import PARAMS, assert_prints, pages, succeed, wagon_log


def rows_of(name):
    _, table, _ = budget_table(assess_file(PARAMS / f"{name}.yaml"), Language())
    texts = [[c["text"] if isinstance(c, dict) else c for c in row] for row in table["rows"]]
    rows = [[cell.replace("\xa0", " ").strip() for cell in row] for row in texts]
    names = [re.sub(r"[\W_]", "", row[0].rpartition(", ")[2]) for row in rows]
    return {n: dict(zip(table["head"], r, strict=True)) for n, r in zip(names, rows, strict=True)}


def described(row):
    return [row[key] for key in ("Value", "Type", "Distribution", "Divisor", "u", "ν")]


def test_each_source_has_its_type_distribution_divisor_and_freedom():
    rows, Q = rows_of("wagon-handbook"), wagon_log().Q
    W = Q * (1 - 2 * Q * 52.3 * 0.0175 / (220**2 * 2.5))
    scatter = [f"{W.std():.3g} W", "A", "normal", "√49", f"{W.sem():.3g} W", "48"]
    assert described(rows["uAW"]) == scatter
    assert described(rows["uBTi"]) == ["0.100 K", "B", "rectangular", "√3", "0.0577 K", "∞"]
    both = type_a.estimate(list(W)) + ureal(0, 0.01 * W.mean() / sqrt(3))
    assert (rows["W"]["u"], rows["W"]["ν"]) == (f"{both.u:.3g} W", str(int(both.df)))
    assert described(rows_of("tank")["uBTi"]) == ["0.0600 K", "B", "normal", "2", "0.0300 K", "∞"]
    assert described(rows_of("van")["uBWend"])[1:4] == ["B", "triangular", "√6"]
    assert rows_of("wagon-2016")["ΔmTirep"]["Value"] == (
        f"{wagon_log().filter(regex='^Ti').to_numpy().std(ddof=1):.3g} K"
    )


@pytest.mark.parametrize("name", ["tank", "van", "wagon-2017"])
def test_an_input_has_the_uncertainty_of_its_section_and_the_shares_add_up(name):
    rows, steps = rows_of(name), kcore.check(PARAMS / f"{name}.yaml")["steps"]
    for symbol in ("W", "S", "Ti", "Te"):
        assert float(rows[symbol]["u"].split()[0]) == pytest.approx(steps[f"uC_{symbol}"], rel=5e-3)
    share = {symbol: float(row["Share"][:-2] or 0) for symbol, row in rows.items()}
    sources = sum(share[symbol] for symbol in ("uA1Ti", "uA2Ti", "uBTi"))
    assert sources == pytest.approx(share["Ti"], abs=0.16)


def test_page_1_gives_the_range_of_the_cross_checks_and_the_annex_the_trend(report_of):
    first, *rest = pages(report_of("wagon-2017") / "annex.pdf")
    assert_prints(first, "The strict GUM gives 2.1 %, and 3.2 % with an allowance", "% to 3.2 %")
    assert_prints(first, "0.233 K, where clause 1.7 requires at most 0.2 K")
    assert_prints("".join(rest), "The power still has a trend", "K could move by −2.8 %")
    assert "wheel" not in "".join(pages(report_of("tank") / "annex.pdf"))


def test_the_cover_of_a_dossier(report_of, tmp_path):
    annexes = [report_of(name) / "annex.pdf" for name in ("tank", "wagon-2017")]
    days = [date.today()]
    succeed("dossier", *annexes, "-o", tmp_path / "dossier.pdf")
    days.append(date.today())
    found, tank = pages(tmp_path / "dossier.pdf"), len(pages(annexes[0]))
    assert_prints(found[0], "Dossier of K", "Station Example ATP test station", f"3 – {2 + tank}")
    assert any(f"Compiledon{Language().day(str(day))}".replace(" ", "") in found[0] for day in days)
    assert_prints(found[0], f"tested in 2015 — {3 + tank} – {len(found)}")
    assert found[2 + tank] == pages(annexes[1])[0]
