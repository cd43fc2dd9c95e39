"""Units in a user's cells, against Pint and GTC."""

import sys
from math import hypot, sqrt

import pint
import pytest
from GTC import ureal
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import kcore
from kcore.notebook import step
from kcore.steps import units
from kcore.verdict.assessment import assess_file
from tests.support import (
    ROOT,
    TRUCK,
    WAGON_K,
    assert_prints,
    even_log,
    pages,
    said,
    succeed,
    write_test,
)
from tests.worksheet.edits import WAGON, adapted, checked_with

PINT = pint.UnitRegistry()
WAGON_W = 1762.2  # ECE/TRANS/WP.11/2017/16, annex A
WITH_120_W = pytest.approx(WAGON_K * (WAGON_W + 120) / WAGON_W, rel=1e-5)


@pytest.mark.parametrize(
    "lines",
    [
        'WD = WD + step(0.12, "kW", "Fan")',
        "WD = WD + 120",
        'fan = step(0.06, "kW")\nWD = WD + 2 * fan',
        'WD = WD + step(300, "Wh") / step(150, "min")',
        'WD = WD + step(0.5, "W/m2K") * step(10, "m2") * step(24, "°C")',
        'WD = WD + step(240, "V") * step(500, "mA")',
        'WD = WD + step(sqrt(0.0144), "kW")',
        'WD = WD + step(6000, "W") * step(2, "%") / 100',
        'WD = WD + 10 * step(0.012, "kW")',
        'WD = WD + 1000 * step(0.00012, "kW")',
        'WD = WD + step(120000000, "mW") / 1000',
        'WD = WD + step(5, "W/mC") * step(1, "m") * step(24, "K")',
        'WD = WD + step(5, "W/(m2 C)") * step(1, "m2") * step(24, "degreeC")',
        'WD = WD + step(step(2, "kW") * 0.06, "W")',
        "WD = WD + 10 * m",  # 10 W for each of the twelve outside thermometers
    ],
)
def test_a_typed_unit_is_converted(tmp_path, lines):
    results = checked_with(tmp_path, ("WD", lines))
    assert (results["K"], results["warnings"]) == (WITH_120_W, [])


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ('WD = WD + step(0.12, "kW", "Fan")', ""),
        ('fan = step(0.12, "kW")\nWD = WD + 1000 * fan', "its factor 1000 is left out"),
        ('a = step(2000, "mm")\nWD = WD + step(30, "W/m²") * a * a / 1000 / 1000', "is left out"),
        ('depth = step(2, "m")\nWD = WD + 60 * depth', "is taken to carry the missing unit"),
        ('WD = WD + step(120, "Вт")', "The unit 'Вт' is not known"),
        ('fan = step(0.12, "kW")\nWD = WD + step(1000 * fan, "W")', "is left out"),
        ('WD = WD + 10 * step(0.012, "kW")', ""),
    ],
)
@pytest.mark.parametrize("release", ["1.2.0", "1.3.0"])
def test_a_released_notebook_runs_with_the_figure_that_it_meant(tmp_path, release, lines, words):
    original = ROOT / f"tests/filed/notebooks-{release}/annex_2017.ipynb"
    results = checked_with(tmp_path, ("WD", lines), original=original)
    assert results["K"] == WITH_120_W
    assert words in said(results) and len(results["warnings"]) == bool(words)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (("WD", 'WD = WD + step(2, "K")'), "K cannot be added to W"),
        (("mK", "mK = mK - 2 * Delta_T"), "K cannot be subtracted from W/(m²·K)"),
        (("mK", "if mTi > mW:\n    mK = 2 * mK"), "W cannot be compared with °C"),
        (("uB_W", "uB_W = max(uB_W, Delta_T)"), "K cannot be compared with W"),
        (("uB_W", "uB_W = Delta_T / 2"), "uB_W must be in W, but its formula gives K"),
        (("WD", 'WD = WD * (1 + step(2, "%"))'), "Divide a value in per cent by 100"),
        (("WD", 'WD = WD + step(300, "Wh") / 2.5'), "J cannot be added to W"),
        (("g", 'TiD = TiD + step(0.2, "°F")'), "may be a temperature or a difference"),
        (("uB_W", 'u = step(1, "K")\nsheet.source(u, on=mW)'), "u is in K, and cannot be an"),
        (("uB_W", 'area = step(mW, "m²")'), "must be in m², but its formula gives W"),
        (("mSi", 'mSi = mSi + 2.7 * step(2, "m")'), "m cannot be added to m²"),
        (("mSi", "mSi = mSi - 0.5 * m**2"), 'step(0.5, "m²")'),
        (("mSi", "mSi = mSi - 1 * m * m"), 'step(1, "m²")'),
        (("mSi", "mSi = 170 * m**2"), 'step(170, "m²")'),
        (("mSi", 'door = step(2 * m**2, "m²")'), 'step(2, "m²")'),
        (("mSi", 'd = 0.25 * m\nmSi = mSi + 2.7 * d * step(2, "m")'), "is not the metre"),
        (("WD", 'WD = WD + step(30, "W/m²") * 4 * m**2'), "is not the metre"),
        (("WD", "WD = WD + 0.12*kW"), 'step(0.12, "kW")'),
        (("WD", "WD = WD + 120 * W"), 'step(120, "W")'),
        (("WD", 'WD = WD + step(0.12, "KW")'), "'KW' is not known"),
        (("WD", 'fan = step(0.06, "kw")\nWD = WD + 2 * (fan + 0)'), "'kw' is not known"),
        (("WD", 'a = step(0.1, "кВт") + 0.02\nWD = a + WD'), "'кВт' is not known"),
        (("uB_W", 'uB_W = step(0.01, "KW")'), "'KW' is not known"),
        (("g", 'TiD = TiD + step(0.2, "fahrenheit")'), "may be a temperature or a difference"),
        (("g", 'TiD = TiD + step(0.2, "F")'), "may be a temperature or a difference"),
    ],
)
def test_unlike_units_are_refused_by_both_names(tmp_path, edit, words):
    with pytest.raises(kcore.InputError) as caught:
        checked_with(tmp_path, edit)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("formula", "value", "unit"),
    [
        ("mW / Delta_T", 40, "W/K"),
        ("mW / mS", 10, "W/m²"),
        ("sqrt(mS)", 10, "m"),
        ("mTi - mTe", 25, "K"),
        ("(mTi + mTe) / 2", 20, "°C"),
        ('mTi + step(500, "mK")', 33, "°C"),
        ('mTi + step(0.5, "°C")', 33, "°C"),
        ('mTi - step(20, "°C")', 12.5, "K"),
        ('mTi + step(0.1, "degreeC")', 32.6, "°C"),
        ('mTi + step(0.1, "degree_Celsius")', 32.6, "°C"),
        ('2 * step(0.025, "W/mC")', 0.05, "W/(m·K)"),
        ("Delta_T / sqrt(2 * m + 1)", 5, "K"),
        ('mTi - step(293.15, "K")', 12.5, "K"),
        ("mTi + 273.15", 305.65, "K"),
        ('mW * step(1, "h")', 3.6e6, "J"),
        ('mW * step(1, "h") / Delta_T', 144e3, "J/K"),
        ("100 * Delta_T / Delta_T", 100, "%"),
        ('step(mW / 1000, "kW")', 1000, "W"),
        ('step(mW, "kW")', 1000, "W"),
        ('step(0.5 * mS, "m²") + 1', 51, "m²"),
    ],
)
def test_a_new_step_has_the_unit_of_its_formula(tmp_path, formula, value, unit):
    notebook = adapted(tmp_path, [("mK", f"mine = {formula}")])
    test = write_test(tmp_path, TRUCK, even_log(Q=1000.0))
    mine = assess_file(test, notebook).result.steps["mine"]
    assert (mine.value, mine.unit) == (pytest.approx(value), unit)


def test_a_temperature_in_kelvins_compares_with_one_in_celsius():
    assert step(20, "°C") < step(293.25, "K") < step(20.2, "°C")
    assert step(1, "kW") == step(1000, "W")


def test_a_pint_that_cannot_be_loaded_is_not_taken_for_an_unknown_unit(monkeypatch):
    monkeypatch.setitem(sys.modules, "pint", None)
    monkeypatch.setattr(units, "_registry", units._registry.__wrapped__)
    with pytest.raises(ImportError):
        step(0.12, "kW")


def test_an_input_keeps_the_unit_that_the_sheet_has_for_it(tmp_path):
    lines = '    s_line = step(1.5, "mm²")\n    s_line = s_line + step(0.01, "cm²")\n'
    lines += '    rho = step(1.75e-8, "ohm*m")'
    results = checked_with(tmp_path, ("L_line, rho, U_grid, s_line", lines))
    assert results["K"] == pytest.approx(WAGON_K, abs=5e-7)


def test_the_annex_prints_the_conversion_and_verifies(tmp_path):
    edits = [
        ("WD", 'WD = WD + step(0.12, "kW", "Heat of the fan")'),
        ("g", "TiD = TiD + [0.1, -0.1] * 6"),
        ("mS", "mS = round(mS, 1) * TiD[10][0] / TiD[10, 0]"),
    ]
    succeed("report", WAGON, "--notebook", adapted(tmp_path, edits), "-o", tmp_path)
    pdf = tmp_path / "wagon-handbook/annex.pdf"
    assert_prints("".join(pages(pdf)), "Heat of the fan", "0.12 kW = 120 W", "TiD[10]")
    assert kcore.verify(pdf, adapted=True) == []


# Where an edit may go: the step, its uncertainty, its unit in SI, and a size that it can bear.
PLACES = {
    "W": ("WD", "uC_W", "W", 100),
    "S": ("mS", "uC_S", "m**2", 3),
    "Ti": ("TiD", "uC_Ti", "K", 0.5),
    "Te": ("TeD", "uC_Te", "K", 0.5),
}
# As a user types a unit, and as Pint is asked for it.
SPELLINGS = {"W": "W", "kW": "kW", "mW": "mW", "kcal/h": "kcal/hour", "BTU/h": "BTU/hour"}
SPELLINGS |= {"J/s": "J/s", "hp": "hp", "m²": "m**2", "cm2": "cm**2", "ft^2": "ft**2", "K": "K"}
SPELLINGS |= {"mK": "mK", "°C": "delta_degC", "delta_degF": "delta_degF", "mm": "mm", "kg": "kg"}
SPELLINGS |= {"degreeC": "delta_degC", "Wh": "Wh", "W/K": "W/K", "V": "V", "min": "minute"}


@st.composite
def edits(draw):
    place = draw(st.sampled_from(sorted(PLACES)))
    unit, size = PLACES[place][2:]
    fitting = [t for t, name in SPELLINGS.items() if PINT(name).check(PINT(unit).dimensionality)]
    typed = draw(st.sampled_from(fitting * 20 + sorted(SPELLINGS)))
    size *= draw(st.floats(0.1, 1))
    if typed in fitting:
        size = PINT.Quantity(size, unit).m_as(SPELLINGS[typed])
    # Many of these factors are, or are a root of, the size of one of the units.
    factor = draw(st.sampled_from([1, 2, 10, 100, 1000, 1e4, 3600, 60, 0.1, 0.01, 0.001, 0.3048]))
    form = draw(st.sampled_from(["{f} * {x}", "{x} * {f}", "{x} / (1 / {f})", "{f} * abs({x})"]))
    form = draw(st.sampled_from([form, f"max({form}, 0 * {{x}})"]))
    size = float(f"{size / factor:.4g}")
    term = form.format(f=factor, x=f'step({size}, "{typed}")')
    return place, draw(st.booleans()), factor * size, typed, term


@settings(max_examples=60, phases=[Phase.generate])
@given(st.lists(edits(), min_size=1, max_size=4))
def test_random_edits_with_random_units(tmp_path, drawn):
    """The readings are even, so the instruments and the surfaces alone are uncertain."""
    value = {"W": 1000.0, "S": 100.0, "Ti": 32.5, "Te": 7.5}
    more, lines, is_sound = dict.fromkeys(PLACES, 0.0), [], True
    for number, (place, is_uncertainty, size, typed, term) in enumerate(drawn):
        name, u, unit, _ = PLACES[place]
        try:
            in_si = PINT.Quantity(size, SPELLINGS[typed]).m_as(unit)
        except pint.DimensionalityError:
            is_sound, in_si = False, 0
        if is_uncertainty:
            more[place] = hypot(more[place], in_si)
            lines.append((u, f"u{number} = {term}\n{u} = sqrt({u}**2 + u{number}**2)"))
        else:
            value[place] += in_si
            lines.append(("g" if place[0] == "T" else name, f"{name} = {name} + {term}"))
    test = write_test(tmp_path, TRUCK, even_log(Q=1000.0))
    if not is_sound:
        with pytest.raises(kcore.InputError, match="cannot be added to"):
            checked_with(tmp_path, *lines, test=test)
        return
    own = {"W": 0.005 * value["W"] / sqrt(3), "Ti": 0.1 / sqrt(3), "Te": 0.1 / sqrt(3)}
    own["S"] = ((ureal(105, 0.1) * ureal(1e4 / 105, 0.1)) ** 0.5).u
    W, S, Ti, Te = (ureal(value[each], hypot(own[each], more[each])) for each in PLACES)
    K, results = W / (S * (Ti - Te)), checked_with(tmp_path, *lines, test=test)
    assert (results["K"], results["U"]) == pytest.approx((K.x, 2 * K.u), rel=1e-9)
