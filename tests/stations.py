"""A synthetic station, and tests of a truck whose K can be worked by hand.

S is 100 m², the power 990 W, and the logged temperatures differ by 25 K. So K is 0.396 as logged,
and 9.9 / (25 + c) where c is added to each inside thermometer.
"""

import yaml

from tests.support import TRUCK, sound_log

INSIDE = [f"Ti{n}" for n in range(1, 13)]
INSTRUMENTS = {
    "power": {"percent_of_reading": 0.5},
    "inside": {"absolute": 0.1},
    "outside": {"absolute": 0.1},
}
COOLED = {"Ti": 7.5, "Te": 32.5}


def K_with(offset=0.0, watts=990.0):
    return watts / (100 * (25 + offset))


def offsets(kelvins, names=INSIDE):
    return {"readings": {"offsets": dict.fromkeys(names, kelvins)}}


def truck_log(**more):
    return sound_log(**{"Q": 990.0} | more)


def save(path, keys):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(yaml.safe_dump(keys, allow_unicode=True, sort_keys=False), "utf-8")
    return path


def merged(keys, changes):
    """Sections are merged, and None removes a key."""
    found = dict(keys)
    for key, value in changes.items():
        is_section = isinstance(value, dict) and value and isinstance(found.get(key), dict)
        found[key] = merged(found[key], value) if is_section else value
    return {key: value for key, value in found.items() if value is not None}


def edit(path, changes):
    return save(path, merged(yaml.safe_load(path.read_bytes()), changes))


def write_station(folder, changes=None, name="station.yaml"):
    keys = {"name": "A synthetic station", "method": "handbook-2017", "instruments": INSTRUMENTS}
    keys["readings"] = {"power": "Q", "inside": "Ti*", "outside": "Te*"}
    return save(folder / name, merged(keys, changes or {}))


def write_truck(folder, id="t", changes=None, log=None):
    folder.mkdir(parents=True, exist_ok=True)
    (truck_log() if log is None else log).to_csv(folder / f"{id}.csv", index=False)
    keys = {"test": {"id": id}, "station": "station.yaml", "readings": {"file": f"{id}.csv"}}
    keys["body"] = TRUCK["body"] | {"wall_thickness_mm": 80}
    return save(folder / f"{id}.yaml", merged(keys, changes or {}))


def issued(number, day="2026-03-10"):
    return {"test": {"report_number": number, "issue_date": day}}
