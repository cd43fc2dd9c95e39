"""In a live kernel, the screen shows what a fresh run of the text gives, or the sheet stops."""

import random

import nbformat
import pytest
from ipykernel.kernelbase import Kernel

import kcore
from kcore.pdf.document import Document
from tests.case.live import live_kernel
from tests.support import TRUCK, even_log, write_test
from tests.worksheet.edits import TODAY

SLOW = ("budget", "conditions", "cross-checks", "appendix-readings")  # and no step rests on them


def K_of(watts):
    return pytest.approx(watts / 2500)


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    write_test(folder := tmp_path_factory.mktemp("live"), TRUCK, even_log(Q=1000.0))
    with live_kernel(folder) as live:
        yield live


@pytest.fixture
def live(kernel):
    """One kernel serves all, so each test also shows that nothing of an earlier one is left."""
    kernel.load(TODAY)
    for id in SLOW:
        kernel.delete(kernel.cell(id))
    parameters = kernel.cell("parameters")
    parameters.source = parameters.source.replace("file = None", 'file = "test.yaml"')
    kernel.save()
    return kernel


def test_a_mistyped_file_stops_every_cell_down_to_page_1(live):
    for _ in range(2):  # in a new kernel, and after a sound run
        live.cell("parameters").source += '\nparameter_file = "tset.yaml"'
        shown = live.run_all()
        assert shown.K is None and "Did you mean 'test.yaml'" in shown.errors[-1]
        assert "Run All Cells" in shown.errors[-1] and live.run_from(live.cell("open")).K is None
        live.cell("parameters").source += '\nparameter_file = "test.yaml"'
        assert live.run_all() == (K_of(1000), [])


def test_a_cell_that_is_run_again_does_not_count_twice(live):
    fan = live.insert("show-WD", 'WD = WD + step(0.12, "kW")')
    assert live.run_all() == (K_of(1120), [])
    fan.source = fan.source.replace("0.12", "0.13")
    shown = live.run_from(fan)
    assert shown.K is None and "second time" in shown.errors[0] == shown.errors[-1]
    assert live.run_all() == (K_of(1130), [])


def test_a_name_whose_line_was_deleted_is_gone(live):
    cell = live.insert("show-WD", "fan = 120\nWD = WD + fan")
    assert K_of(1120) == live.run_all().K
    cell.source = "WD = WD + fan"
    shown = live.run_all()
    assert shown.K is None and "'fan' is not known" in shown.errors[-1]


def test_showing_and_side_calculations_may_be_repeated(live):
    live.insert("parameters", "import numpy as np")
    live.insert("show-WD", "WD = WD + np.sqrt(100)")
    assert live.run_all() == (K_of(1010), [])
    side = nbformat.v4.new_code_cell("KS = mK * mS\nprint(KS)")
    assert live.run(live.cell("show-WD"), side, side, live.cell("first-page")) == (K_of(1010), [])


def test_a_saved_cell_that_is_passed_over(live):
    fan = live.insert("show-WD", "WD = WD + 120")
    live.save()
    shown = live.run(*(cell for cell in live.code if cell is not fan))
    assert shown.K is None and "WD = WD + 120" in shown.errors[-1]
    live.delete(fan)
    assert live.run_all() == (K_of(1000), [])


@pytest.mark.parametrize("seed", range(6))
def test_random_edits_and_random_runs(live, seed):
    chance, own = random.Random(seed), []

    def line():
        return chance.choice(["WD = WD + {}", "WD = WD * 1.0{}", "WD = WD - {}"]).format(
            chance.randint(1, 99)
        )

    def by_hand():
        names = {"WD": 1000.0}
        exec("\n".join(cell.source for cell in live.code if cell in own), names)
        return K_of(names["WD"])

    for _ in range(3):
        own.append(live.insert("show-WD", line()))
    live.save()
    assert live.run_all() == (by_hand(), [])
    for _ in range(4):
        edited = chance.choice(own)
        if chance.random() < 0.4:
            own.append(edited := live.insert(edited.id, line()))
        edited.source = line()
        live.save()
        cells, place = live.code, live.code.index(edited)
        a, b = sorted(chance.sample(range(place - 3, place + 4), 2))
        order = chance.choice(
            [
                [edited],
                cells[place:],
                cells[chance.randrange(place) :],
                [*chance.sample(cells, 8), edited, cells[-1]],
                [*cells[:a], cells[b], *cells[a + 1 : b], cells[a], *cells[b + 1 :]],
                [*cells[:a], *cells[a + 1 :]],
                cells,
            ]
        )
        shown = live.run(*order)
        assert shown.K in (None, by_hand())
        assert shown.K or order != cells
    assert live.run_all() == (by_hand(), [])


def test_the_kernel_still_has_what_the_kit_overrides():
    assert hasattr(Kernel, "_abort_queues")


@pytest.mark.parametrize(
    "change",
    [
        lambda cells: next(cell for cell in cells if cell.id == "U-K").update(source="k = 3"),
        lambda cells: cells.remove(next(cell for cell in cells if cell.id == "fans")),
        lambda cells: cells[2].update(source=cells[2].source.replace("wagon-2017", "another")),
    ],
    ids=["edited", "deleted", "other parameters"],
)
def test_nbconvert_refuses_outputs_that_are_not_those_of_the_text(report_of, change):
    notebook = nbformat.read(report_of("wagon-2017") / "annex.ipynb", 4)
    assert Document.of(notebook).is_shipped
    change(notebook.cells)
    with pytest.raises(kcore.InputError, match="after it was run"):
        Document.of(notebook)
