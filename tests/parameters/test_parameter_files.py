"""Parameter files as people type them, and as they mistype them."""

import json
import shutil

import jsonschema
import pytest
import yaml

import kcore
from kcore.parameters.model import Parameters
from kcore.parameters.yaml_files import with_values
from tests.support import PARAMS, assert_is_wagon, refusal, run, wagon_log, write_test

WAGON = (PARAMS / "wagon-2017.yaml").read_text("utf-8")


def typed(folder, old="", new="", encoding="utf-8"):
    assert old in WAGON
    (folder / "logs").mkdir(exist_ok=True)
    for copy in ("wagon-2015.csv", "logs/new.csv"):
        shutil.copy(PARAMS / "wagon-2015.csv", folder / copy)
    (folder / "test.yaml").write_bytes(WAGON.replace(old, new).encode(encoding))
    return kcore.check(folder / "test.yaml")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("wagon-2015.csv", r"logs\new.csv"),
        ("wagon-2015.csv", r'"logs\new.csv"'),
        ("wagon-2015.csv", "WAGON-2015.CSV"),
        ("{values: [15.750], error: 0.0005, from_maker: true}", "15,750"),
        ("[15.750]", '["15,750"]'),
        ("52.3", "52,3"),
        ("0.95", "95 %"),
        ("method: annex-2017", "method: Annex-2017"),
        ("mode: heating", "mode: HEATING"),
        ("elliptic-roof", "Elliptic-Roof"),
        ("  title:", "  date: 2015-04-13\n  title:"),
        ("  title:", "  operator:\n  title:"),
        ("inside: Ti*", 'inside: [ti1, TI2, "Ti?", "Ti1?"]'),
        (
            "inside: {absolute: 0.1}\n  outside: {absolute: 0.1}",
            "inside: &t {absolute: 0.1}\n  outside: *t",
        ),
    ],
)
def test_typing(tmp_path, old, new):
    assert_is_wagon(typed(tmp_path, old, new))


@pytest.mark.parametrize(
    ("encoding", "id"),
    [
        ("utf-8", "007"),
        ("utf-8", "1.10"),
        ("utf-8", "no"),
        ("utf-8-sig", "Вагон 5"),
        ("utf-16", "Вагон 5"),
        ("cp1251", "Вагон 5"),
        ("cp1252", "Wagon frigorifié n° 5"),
        ("cp932", "冷蔵車の試験"),
    ],
)
def test_the_id_stays_as_typed(tmp_path, encoding, id):
    assert typed(tmp_path, "id: wagon-2017", f"id: {id}", encoding)["id"] == id


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[2.905, 2.900]", "[2,905, 2,900]", "a decimal comma inside brackets splits 2,905"),
        ("[2.905, 2.900]", "[2, 905, 2, 900]", "A decimal comma splits a list"),
        ("{absolute: 0.1}", "{absolute: 0,1}", "splits 0,1"),
        ("mode: heating", "mode: heating\nmode: cooling", "line 12: the key 'mode' is repeated"),
        ("  power: Q", "\tpower: Q", "line 16"),
        ("voltage_v: 220", "voltage_v: 1,000", "thousands separator"),
        ("mode: heating", "mode: !!python/name:os.getcwd ''", "mode"),
    ],
)
def test_mistyping(tmp_path, old, new, words):
    with pytest.raises(kcore.InputError, match=r"test\.yaml") as caught:
        typed(tmp_path, old, new)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"confidance": 0.95}, "unknown key 'confidance'. Did you mean 'confidence'?"),
        ({"cable.lenght_m": 3}, "cable: unknown key 'lenght_m'. Did you mean 'length_m'?"),
        ({"method": None}, "method: a value is required"),
        ({"method": "handbok-2017"}, "Did you mean 'handbook-2017'?"),
        ({"readings.file": "tset.csv"}, "no such file. Did you mean 'test.csv'?"),
        ({"readings.power": "Power"}, "readings.power: no column"),
        ({"readings.inside": "T*"}, "is chosen for two purposes"),
        ({"body.inside.width.values": [2.9]}, "inside width (2.9 m) is larger than the outside"),
        ({"body.inside.ridge_height.values": [2.5]}, "is below the height of the side wall"),
        ({"body.outside.length.values": [15750]}, "in metres"),
        ({"mode": "cooling", "cable": None}, "ΔT has the wrong sign"),
        ({"readings.inside": "Te*", "readings.outside": "Ti*"}, "ΔT has the wrong sign"),
        ({"confidence": 0.9}, "at least 95 %"),
        ({"coverage_factor": 1}, "too small for a confidence of 95 %"),
        ({"efficiency": 0.97}, "Keep one of the two"),
        ({"cable": None, "efficiency": 97}, "For 97 % write 0.97"),
        ({"instruments.power.absolute": 5}, "give exactly one of"),
        ({"instruments.power": {"percent_of_range": 1}}, "go together"),
        ({"instruments.inside.absolute": -0.1}, "instruments.inside.absolute"),
        ({"instruments.inside.absolute": float("nan")}, "not a usable number"),
        ({"instruments.inside.absolute": 1e-300}, "not a usable number"),
        ({"instruments.inside": {"certificate": {"U": 0.1, "k": 95}}}, "certificate.k"),
        ({"lag.outside": -1}, "lag.outside: '-1' is no lag"),
        ({"readings.steady": {"from": "2020-01-01 06:00"}}, "is no time of this log"),
    ],
)
def test_bad_value(tmp_path, changes, words):
    assert words in refusal(tmp_path, changes)


def test_too_few_readings(tmp_path):
    assert "Export at least 3" in refusal(tmp_path, log=wagon_log().head(2))


@pytest.mark.parametrize("command", ["check", "report", "dossier", "sizing", "lab"])
def test_bad_input_is_one_plain_message(tmp_path, command):
    done = run(command, write_test(tmp_path, {"readings.power": "P"}).name, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("test.yaml: readings.power") and done.stderr.count("\n") == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["test.csv", "test.yaml"]


def test_the_schema_is_current_and_admits_the_examples():
    schema = json.loads((PARAMS / "kcore.schema.json").read_bytes())
    assert schema == Parameters.model_json_schema()
    tests = [yaml.safe_load(path.read_bytes()) for path in PARAMS.glob("*.yaml")]
    for test in (json.loads(json.dumps(test, default=str)) for test in tests if "test" in test):
        jsonschema.validate(test, schema)
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(test | {"confidance": 1}, schema)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("lag:\n  power: max  # why\nb: 1\n", "lag:\n  power: 2  # why\nb: 1\n"),
        ("lag:\n    outside: 1 # c\n# d\n", "lag:\n    outside: 1 # c\n    power: 2\n# d\n"),
        ("lag: {outside: 1}  # c\n", "lag: {outside: 1, power: 2}  # c\n"),
        ("lag:\nb: 1\n", "lag: {power: 2}\nb: 1\n"),
        ("id: 007\r\nL: 15,750", "id: 007\r\nL: 15,750\r\nlag:\r\n  power: 2"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_edit_leaves_every_other_byte(before, after, encoding):
    assert with_values(before.encode(encoding), {("lag", "power"): 2}) == after.encode(encoding)
