"""French and Russian annexes, and users' text in any language."""

import csv
import html
import re
from string import Formatter

import pytest

import kcore
from kcore.annex.language import Language, catalogue
from kcore.files import safe_name
from kcore.tools.catalogues import TRANSLATED, messages
from tests.support import assert_prints, pages, run, squeezed, succeed, wagon_log, write_test


@pytest.mark.parametrize("code", TRANSLATED)
def test_every_text_is_translated(code):
    def values(text):
        return {name for _, name, _, _ in Formatter().parse(text) if name}

    def keys(text):
        return sorted(re.findall("`.*?`", text))

    translations = catalogue(code)
    assert set(translations) == set(messages())
    assert [text for text, translated in translations.items() if not translated] == []
    assert [k for k, v in translations.items() if values(k) != values(v)] == []
    assert [k for k, v in translations.items() if keys(k) != keys(v)] == []


def test_a_text_with_no_translation_stays_in_english(monkeypatch):
    monkeypatch.setitem(catalogue("fr"), "Amendment {number}", "")
    assert Language("fr")("Amendment {number}", number=2) == "Amendment 2"


@pytest.mark.parametrize(
    ("code", "phrases"),
    [
        ("fr", ["17 mars 2026", "facteur d’élargissement k = 2", "(0,550 ± 0,016)", "page 1 sur"]),
        ("ru", ["17 марта 2026", "коэффициент охвата k = 2", "(0,550 ± 0,016) Вт", "стр. 1 из"]),
    ],
)
def test_everything_follows_the_language(report_of, code, phrases):
    pdf = report_of("tank", "--language", code) / "annex.pdf"
    texts = pages(pdf)
    assert_prints(texts[0], *phrases)
    text = "".join(texts)
    english = [
        k for k, v in catalogue(code).items() if len(k) > 12 and squeezed(k) not in squeezed(v)
    ]
    assert [message for message in english if squeezed(message) in text] == []
    body = "".join(texts[:-1])
    clauses_and_dates = r"2\.[123]\.\d|1\.[12357]|5\.2\.3|7\.8\.6|WP\.11|\d\d\.03\.2026"
    assert re.findall(r".{9}\d\.\d.{9}", re.sub(clauses_and_dates, "", body)) == []
    assert kcore.verify(pdf) == []


CODE = r"#read(1) $x_1$ *b* _i_ @ref <b>&amp;</b> [l](u) \frac{1}{2} `c` // -- ~ '" + '"'


def test_users_text_stays_text(tmp_path):
    column = "Ti $a_b$ #*<1>"
    changes = {
        "test": {"id": "../=1+$x$", "title": CODE, "remarks": "= one\n- two\n1. three"},
        "lag.reason": f"why {CODE}",
        "extra_components": [{"name": r"$\alpha^$ <i>#x", "standard_percent": 0.1}],
    }
    write_test(tmp_path / "in", changes, wagon_log().rename(columns={"Ti1": column}))
    succeed("report", "in", "-o", "out/deep", "--html", cwd=tmp_path)
    (pdf,) = tmp_path.glob("**/annex.pdf")
    assert pdf.parent.parent == tmp_path / "out/deep"
    text = "".join(pages(pdf))
    assert_prints(text, f"Title {CODE}", f"why {CODE}", "= one - two 1. three", column)
    assert text.count(squeezed(r"$\alpha^$ <i>#x, X1")) == 2  # in the budget and in its plot
    assert kcore.verify(pdf) == []

    page = pdf.with_suffix(".html").read_text("utf-8")
    assert CODE in html.unescape(re.sub("<[^>]*>", "", page))
    assert "<math" in page and not re.search(r"<(script|link|b|i)\b|(src|href)=\"(?!data:)", page)


def test_no_cell_of_the_summary_is_a_formula(tmp_path):
    for name, id in (("=a.yaml", "=1+1"), ("@b.yaml", "-2;=3")):
        write_test(
            tmp_path, {"test.id": id, "readings.power": "Q" if id < "0" else "+P"}, name=name
        )
    assert run("report", ".", cwd=tmp_path).returncode == 2
    text = (tmp_path / "reports/summary.csv").read_text("utf-8-sig")
    assert "'-2;'=3" in text
    for separator in ",;":
        cells = [cell for row in csv.reader(text.splitlines(), delimiter=separator) for cell in row]
        assert [cell for cell in cells if cell.lstrip('" ').startswith(tuple("=+-@"))] == []


def test_a_character_that_the_fonts_lack(tmp_path):
    done = run("report", write_test(tmp_path, {"test.title": "冷 box"}), cwd=tmp_path)
    assert done.returncode == 0 and "The fonts lack '冷'" in done.stderr
    assert_prints(pages(tmp_path / "reports/wagon-2017/annex.pdf")[0], "U+51B7")


@pytest.mark.parametrize(
    "id", ["..", "../x", r"C:\x", "/etc", "NUL", "com1.txt", "x.", "summary.csv"]
)
def test_a_folder_name_is_safe_on_windows_too(id):
    name = safe_name(id)
    assert name != id and re.fullmatch(r"[\w%][\w%.]*\w", name)
