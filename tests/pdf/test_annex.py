"""The whole way from a parameter file to the PDF."""

import getpass
import json
import re
import shutil
import sys
from functools import cache
from hashlib import sha256

import numpy as np
import pypdf
import pytest
from PIL import Image

import kcore
from kcore.annex.blocks import MIME
from kcore.annex.enclosures import Enclosure, enclose, further_pieces, unpack
from kcore.annex.printable import printable_picture
from kcore.files import InputFile
from tests.support import (
    PARAMS,
    PRINTED,
    ROOT,
    assert_as_printed,
    assert_is_wagon,
    assert_prints,
    even_log,
    pages,
    run,
    succeed,
    wagon_log,
    write_test,
)


def outputs(notebook):
    cells = json.loads(notebook.read_bytes())["cells"]
    return [output["data"] for cell in cells for output in cell.get("outputs", [])]


@cache
def results_in(notebook):
    files = unpack(outputs(notebook)[-1][MIME]["files"])
    return json.loads(next(file.data for file in files if file.name == "results.json"))


@pytest.mark.parametrize("row", PRINTED, ids=lambda row: f"{row['method']}-{row['step']}")
def test_the_executed_notebook_holds_the_printed_value(report_of, row):
    notebook = report_of(row["method"].replace("annex", "wagon")) / "annex.ipynb"
    assert_as_printed(results_in(notebook)["steps"], row)


@pytest.mark.parametrize(
    "name", ["wagon-2017", "wagon-2016", "wagon-handbook", "trailer-cooling", "tank", "van"]
)
def test_the_notebook_and_check_agree(report_of, name):
    stored = (report_of(name) / "results.json").read_text("utf-8")
    assert json.loads(stored) == kcore.check(PARAMS / f"{name}.yaml")


@pytest.mark.parametrize("name", ["trailer-cooling", "van"])
def test_an_annex_verifies(report_of, name):
    assert kcore.verify(report_of(name) / "annex.pdf") == []


def test_page_1(report_of):
    assert_prints(
        pages(report_of("wagon-2017") / "annex.pdf")[0],
        "Insulated railway wagon",
        "K = (0.354 ± 0.017) W/(m²·K)",
        "Within the limit of ±5 %",
        "model test report 2 A",
        "4.7 % (coverage factor k = 2 for a confidence level of 95 %)",
        "Met: 12. Not met: 2. Not checked: 8.",
        "leaves uB unsquared",
        "squares it and gives 2.9 %",
        "Signature",
        *("33.47 °C", "6.87 °C", "26.59 K", "20.17 °C", "1762 W", "186.95 m²", "n = 49"),
        "Drift of the outside mean: 0.233 K, where clause 1.7 requires at most 0.2 K",
        "2015: the text before the amendments of 2018",
    )
    assert "unsquared" not in "".join(pages(report_of("wagon-handbook") / "annex.pdf"))
    assert_prints(pages(report_of("wagon-2016") / "annex.pdf")[0], "2.8 %, reliability 95 %")
    assert_prints(pages(report_of("trailer-cooling") / "annex.pdf")[0], "±10 %")
    tank = pages(report_of("tank") / "annex.pdf")[0]
    assert_prints(tank, "report 2 B", "Example ATP test station", "0000-EXAMPLE", "17 March 2026")


def test_every_page(report_of):
    pdf = report_of("wagon-2017") / "annex.pdf"
    texts = pages(pdf)
    for number, (page, text) in enumerate(zip(pypdf.PdfReader(pdf).pages, texts, strict=True), 1):
        assert [round(size) for size in page.mediabox[2:]] == [595, 842]
        assert not page.images
        assert_prints(text, f"wagon-2017 page {number} of {len(texts)}")
    assert not re.search(r"\\[a-z]|import|sheet\.show", "".join(texts))
    assert_prints("".join(texts), "186.953", "Correlation, rTe,Ti 0.860", "lag 15: r = 0.860")


def test_it_is_pdf_a_3_with_its_inputs(report_of):
    folder = report_of("wagon-2017")
    reader = pypdf.PdfReader(folder / "annex.pdf")
    assert b"<pdfaid:part>3</pdfaid:part>" in reader.root_object["/Metadata"].get_data()
    assert "6 Correlations" in [entry.title for entry in reader.outline]
    files = [PARAMS / "wagon-2017.yaml", PARAMS / "wagon-2015.csv", folder / "results.json"]
    assert all(reader.attachments[file.name] == [file.read_bytes()] for file in files)
    assert len(reader.attachments) == 5  # with the copy of the pages, and its manifest
    digests = [sha256(file.read_bytes()).hexdigest() for file in files]
    assert_prints(pages(folder / "annex.pdf")[-1], *digests, "as shipped", "numpy", "kcore 1.")


def test_the_same_bytes_in_any_folder_zone_and_locale(report_of, tmp_path):
    folder = shutil.copytree(PARAMS, tmp_path / "Prüfung №1")
    (folder / "matplotlibrc").write_bytes(b"font.size: 30\nlines.linewidth: 9\n")
    (folder / "numpy.py").write_bytes(b"raise SystemExit")
    spec = tmp_path / "jupyter/kernels/python3/kernel.json"
    spec.parent.mkdir(parents=True)
    spec.write_bytes(b'{"argv": ["another-python"], "display_name": "x", "language": "python"}')
    elsewhere = {"TZ": "Asia/Tokyo", "LC_ALL": "ru_RU.CP1251", "SOURCE_DATE_EPOCH": "2000000000"}
    elsewhere |= {"JUPYTER_PATH": str(tmp_path / "jupyter"), "PYTHONHASHSEED": "7"}
    succeed("report", folder / "wagon-2017.yaml", cwd=tmp_path, env=elsewhere)
    for name in ("annex.pdf", "results.json", "annex.ipynb"):
        made = (tmp_path / "reports/wagon-2017" / name).read_bytes()
        assert made == (report_of("wagon-2017") / name).read_bytes(), name
        assert not [place for place in (tmp_path, ROOT, sys.prefix) if str(place).encode() in made]
    assert getpass.getuser() not in "".join(pages(tmp_path / "reports/wagon-2017/annex.pdf"))


def papermill(notebook, output, *options):
    succeed(ROOT / "notebooks" / notebook, output, *options, module="papermill")
    return output


def test_plain_papermill_and_nbconvert(tmp_path):
    file = ("-f", PARAMS / "trailer-cooling.yaml", "--cwd", PARAMS)
    executed = papermill("annex_2017.ipynb", tmp_path / "out.ipynb", *file)
    assert results_in(executed)["steps"] == kcore.check(file[1])["steps"]
    succeed("--to", "annex", executed, module="nbconvert")
    assert kcore.verify(tmp_path / "out.pdf") == []


@pytest.mark.slow
def test_run_all_gives_the_wagon(tmp_path):
    assert_is_wagon(results_in(papermill("annex_2017.ipynb", tmp_path / "a.ipynb")))
    older = results_in(papermill("annex_2016.ipynb", tmp_path / "b.ipynb"))
    assert older["U_percent"] == pytest.approx(2.762589, abs=5e-7)


def test_plain_papermill_refuses_a_misspelt_key(tmp_path):
    options = (tmp_path / "out.ipynb", "-p", "confidance", "0.99")
    done = run(ROOT / "notebooks/annex_2017.ipynb", *options, module="papermill")
    assert done.returncode and "Did you mean 'confidence'?" in done.stderr


def test_a_notebook_that_was_not_run_is_not_exported(tmp_path):
    options = ("--to", "annex", "--output-dir", tmp_path)
    done = run(*options, ROOT / "notebooks/annex_2017.ipynb", module="nbconvert")
    assert done.returncode and "Run All Cells" in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_explorer_without_a_browser_gives_static_plots(tmp_path):
    shown = outputs(papermill("lag_explorer.ipynb", tmp_path / "out.ipynb"))
    assert any("image/png" in data for data in shown)
    succeed("--to", "annex", tmp_path / "out.ipynb", module="nbconvert")
    assert len(pypdf.PdfReader(tmp_path / "out.pdf").pages[0].images) == 1


def test_the_sizing_as_a_pdf(tmp_path):
    succeed("sizing", PARAMS / "wagon-2017.yaml", "-o", tmp_path / "sizing.pdf")
    text = "".join(pages(tmp_path / "sizing.pdf"))
    assert_prints(
        text, "±0.1247 K", "±0.5 %, by clause 2.1.3", "2.24 %", "Improve first: Thermometers"
    )


def test_inputs_that_are_not_utf8_are_attached_as_they_are(tmp_path):
    log = wagon_log("2015-04-13 18:00")
    log.drop(columns="Q").to_excel(tmp_path / "Журнал 1.xlsx", index=False)
    meter = log[["Time", "Q"]].rename(columns={"Q": "Мощность"})
    meter.to_csv(tmp_path / "meter.txt", sep=";", decimal=",", index=False, encoding="cp1251")
    Image.new("CMYK", (8, 8)).save(tmp_path / (logo := "cmyk.jpg"))
    (tmp_path / "station.yaml").write_text(f"name: Станция\nlogo: {logo}", "utf-16")
    readings = {"file": "Журнал 1.xlsx", "power": "Мощность", "power_file": "meter.txt"}
    changes = {f"readings.{key}": value for key, value in readings.items()}
    test = write_test(
        tmp_path, changes | {"readings.join_tolerance_s": 1, "station": "station.yaml"}
    )
    test.write_text(test.read_text("utf-8"), "utf-16")
    pdf = kcore.report(test, tmp_path / "reports")
    reader = pypdf.PdfReader(pdf)
    for name in ("test.yaml", "Журнал 1.xlsx", "meter.txt", "station.yaml", logo):
        assert reader.attachments[name] == [(tmp_path / name).read_bytes()]
    assert len(reader.pages[0].images) == 1
    assert_prints(pages(pdf)[0], "Станция", "K = (0.354 ± 0.017)")
    assert kcore.verify(pdf) == []


def test_an_svg_logo_in_its_declared_encoding():
    svg = '<?xml version="1.0" encoding="koi8-r"?><svg><text>Станция</text></svg>'
    assert printable_picture(svg.encode("koi8-r")) == (
        "<svg><text>Станция</text></svg>".encode(),
        "svg",
    )


def test_the_van(report_of):
    first, *rest = pages(report_of("van") / "annex.pdf")
    assert_prints(first, "S, by method C", "2024: in force", "Decision rule")
    assert_prints("".join(rest), "Number of passes", "the counter's span", "certificate EXAMPLE-17")


def test_choices_are_printed(tmp_path):
    changes = {
        "lag": {"outside": 8, "power": 2, "reason": "The walls need two hours"},
        "readings.exclude": [{"thermometer": "Ti13", "reason": "came loose"}],
        "readings.offsets": {"Te1": 0.0001},
    }
    log = (PARAMS / "wagon-2015.csv").read_text("utf-8").replace("\n", ",5\n")
    pdf = kcore.report(write_test(tmp_path, changes, log.replace(",5\n", ",Ti13\n", 1)), tmp_path)
    first, *others = pages(pdf)
    assert_prints(
        first,
        "The station chose the lags of the correlations, and they give 4.2 %.",
        "At the largest r of all lags, U would be 4.7 %",
        "Exclusions",
    )
    assert_prints("".join(others), "The walls need two hours", "Ti13: came loose", "+0.0001 K")


def test_a_long_log_is_thinned_in_print_alone(tmp_path):
    log = even_log(2881, minutes=1)
    log.loc[1001, "Q"] += 2881 * 0.1  # in no printed row
    pdf = kcore.report(write_test(tmp_path, {"cable": None}, log), tmp_path)
    assert len(pages(pdf)) <= 25
    assert_prints("".join(pages(pdf)), "The table is thinned", "uses all 2881", "= 1600.1 W")


def test_a_large_file_travels_in_pieces():
    files = [Enclosure.of(InputFile("log", np.random.default_rng(1).bytes(17_000_000)))]
    assert len(pieces := list(further_pieces(files))) == 2
    assert unpack(enclose(files), pieces) == files


def test_strict(tmp_path):
    wagon, tank = PARAMS / "wagon-2017.yaml", PARAMS / "tank.yaml"
    assert [run("check", test, "--strict").returncode for test in (wagon, tank)] == [1, 0]
    assert run("report", wagon, "--strict", "-o", tmp_path).returncode == 1
    assert (tmp_path / "wagon-2017/annex.pdf").is_file()


def test_check_on_a_console_with_few_characters():
    text = succeed("check", PARAMS / "wagon-2017.yaml", env={"PYTHONIOENCODING": "ascii"})
    assert "K = (0.354 +/- 0.017)" in text and "?" not in text


def test_the_sample_annex_is_current(report_of):
    sample = ROOT / "reports/sample-annex.pdf"
    assert kcore.verify(sample) == []
    assert pages(sample)[0] == pages(report_of("wagon-2017") / "annex.pdf")[0]


def test_no_line_breaks_within_a_percentage(tmp_path):
    figures = [f"{7**n % 10 ** (1 + n % 4)},{n} %" for n in range(100)]
    pdf = kcore.report(write_test(tmp_path, {"test.remarks": " ".join(figures)}), tmp_path)
    lines = [
        line.replace(" ", "") for line in pypdf.PdfReader(pdf).pages[0].extract_text().split("\n")
    ]
    assert [f for f in figures if not any(f.replace(" ", "") in line for line in lines)] == []
