"""The helper alone: the published wagon, from plain arrays."""

import json
import subprocess
import sys

import pytest

from tests.support import PARAMS, WAGON_K, WAGON_U_PERCENT

ALONE = """
import importlib, json, pkgutil, sys
from pathlib import Path

for name in ("pandas", "matplotlib", "kcore.logs", "kcore.readings", "kcore.atp", "kcore.case"):
    sys.modules[name] = None

import numpy as np
import yaml

import kcore.steps, kcore.worksheet
from kcore.parameters.model import Parameters
from kcore.worksheet.arrays import Arrays
from kcore.worksheet.sheet import Sheet
from kcore.worksheet.working import work

params = Path(sys.argv[1])
log = np.genfromtxt(params / "wagon-2015.csv", delimiter=",", names=True)
Ti, Te = (np.array([log[f"{side}{n}"] for n in range(1, 13)]) for side in ("Ti", "Te"))
keys = yaml.load((params / "wagon-2017.yaml").read_bytes(), yaml.BaseLoader)
found = work(Sheet(Parameters.read(keys), Arrays(log["Q"], Ti, Te)))

for package in (kcore.steps, kcore.worksheet):
    for module in pkgutil.iter_modules(package.__path__):
        importlib.import_module(f"{package.__name__}.{module.name}")
files = [m.__file__ for name, m in sys.modules.items() if m and name.startswith("kcore")]
lines = sum(len(Path(file).read_bytes().splitlines()) for file in files)
print(json.dumps([found.mK.value, found.U_percent.value, lines]))
"""


def test_the_wagon_from_arrays_alone_in_a_thin_helper():
    K, percent, lines = json.loads(subprocess.check_output([sys.executable, "-c", ALONE, PARAMS]))
    assert (K, percent) == pytest.approx((WAGON_K, WAGON_U_PERCENT), abs=5e-7)
    assert lines < 6000
