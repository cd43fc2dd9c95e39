"""What an ISO/IEC 17025 assessor looks for in an annex."""

import re

import pytest

from kcore.annex import console
from kcore.annex.language import Language, catalogue
from kcore.annex.plots.outcome import _lines
from kcore.verdict.assessment import assess_file
from tests.support import TRUCK, assert_prints, pages, sound_log, squeezed, write_test


@pytest.fixture
def pages_of(report_of):
    return lambda *name: pages(report_of(*name) / "annex.pdf")


def printed(tmp_path, changes, log):
    return console.as_text(assess_file(write_test(tmp_path, TRUCK | changes, log)), Language())


def test_the_three_findings_stand_apart(tmp_path):
    sound = printed(tmp_path, {}, sound_log(Q=950.0))
    assert "met all the ATP conditions that were checked" in sound
    assert "Category: K lies in category IN.\n" in sound  # Its width is not known.
    short = printed(tmp_path, {"test.air_speed": 0.2}, sound_log(25, Q=950.0))
    assert "The test did not meet ATP's conditions." in short and "Within the limit" in short
    assert "IN. Not established: the test missed a condition." in short and "IN: met" not in short
    warned = printed(tmp_path, {"instruments.assumed": True}, sound_log(Q=950.0))
    assert "IN. Provisional until the warnings are settled." in warned


def test_page_1_says_what_u_leaves_out(pages_of):
    air, cable = squeezed("air speed, which"), squeezed("cable, for which no data")
    found = {name: pages_of(name)[0] for name in ("wagon-2017", "van", "tank")}
    assert [(air in page, cable in page) for page in found.values()] == [
        (True, False),
        (True, True),
        (False, True),  # A component of the tank states the air speed.
    ]
    assert_prints(found["van"], "about 2.5 % for K = 0.40 and nearly 5 % for K = 0.70")


def test_it_ties_itself_to_its_test_report(pages_of):
    van = pages_of("van")
    assert all("EXAMPLE-2026-014" in page for page in van)
    assert_prints(van[0], "relate only to the item tested", "paragraph 1", "7.8.6", "Authorised by")
    assert_prints(van[0], "Place of the test", "2024: in force from 22 June 2024")
    assert_prints(van[-1], "End of the annex", "Files and software")
    assert_prints("".join(van), "1.2 – 1.8 m/s", "the station's statement")
    assert (
        "Client" not in van[0] and "".join(van).count(squeezed("does not state these details")) == 1
    )


def test_the_makers_data_is_marked(pages_of):
    wagon, truck = "".join(pages_of("wagon-2017")), "".join(pages_of("van"))
    assert_prints(wagon, "length, outside †", "† Supplied by the maker")
    assert "inside†" not in wagon and "†" not in truck


def test_nothing_misleads_further_in(pages_of):
    wagon, van = "".join(pages_of("wagon-2017")), "".join(pages_of("van"))
    assert_prints(wagon, "whose interval is ±2.0 %", "does not test the 4.7 % of page 1")
    assert_prints(wagon, "“The sheet” is the Mathcad sheet", "Type A standard uncertainty")
    assert "methodA" not in wagon and "sourcedocument" not in wagon and "Traceability" not in wagon
    assert "ellipse" in wagon and "ellipse" not in van


@pytest.mark.parametrize("name", ["wagon-2017", "wagon-2016", "van", "tank"])
def test_no_symbol_prints_an_underscore(pages_of, name):
    assert (
        re.findall(r".{0,9}_.{0,9}", "".join(pages_of(name)).partition("Filesandsoftware")[0]) == []
    )


@pytest.mark.parametrize(("edition", "is_named"), [(2015, False), (2024, True)])
def test_method_a_is_the_makers_drawings(tmp_path, edition, is_named):
    drawn = {"edition": edition, "body": TRUCK["body"] | {"surface_method": "A"}}
    assert ("by method A" in printed(tmp_path, drawn, sound_log())) == is_named


def test_a_bounded_search_is_called_so(tmp_path):
    text = console.as_text(assess_file(write_test(tmp_path, {"lag.max_hours": 1})), Language())
    assert "searched for up to 1 h" in text and "largest r of all lags, U would be 4.7 %" in text


def test_a_long_label_is_cut_between_words():
    words = (
        "Repeatability of the whole test over several years in the second chamber of this station"
    )
    assert set(" ".join(_lines(words)).split()) <= {*words.split(), "…"}


def test_the_terms_of_french_and_russian(pages_of):
    french = "".join(pages_of("tank", "--language", "fr"))
    assert_prints(french, "Incertitude type composée", "évaluation de type A", "Catégorie")
    assert not [text for text in catalogue("fr").values() if re.search(r" [:;]|\w;", text)]
    russian = "".join(pages_of("tank", "--language", "ru"))
    assert_prints(russian, "Суммарная стандартная неопределённость", "Категория")
    assert "Класс" not in russian.replace("Классточности", "")
