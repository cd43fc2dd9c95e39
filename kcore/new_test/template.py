"""`kcore new` and `kcore examples`: files to start from."""

import json
from importlib.resources import files
from pathlib import Path
from string import Template

from kcore import limits
from kcore.files import read_file, relative, shipped, write_file
from kcore.messages import located, refusal
from kcore.new_test.inspection import Inspection
from kcore.parameters.station import read_station
from kcore.parameters.station_choice import station_file_in
from kcore.parameters.yaml_files import with_values

EXAMPLES = Path("kcore-examples")
SCHEMA = "kcore.schema.json"


def is_test(path: Path) -> bool:
    """Whether it is a parameter file: by its name, or else by its keys."""
    if path.suffix.lower() in (".yaml", ".yml"):
        return True
    is_small = path.is_file() and path.stat().st_size <= limits.YAML_BYTES
    return (
        is_small
        and path.suffix.lower() in ("", ".txt")
        and b"\nreadings:" in b"\n" + path.read_bytes()
    )


def new_test(name: str, inspection: Inspection | None, log: Path | None) -> Path:
    path = Path(name if name.lower().endswith((".yaml", ".yml")) else f"{name}.yaml")
    if path.exists():
        raise refusal("file-exists", "the file exists.", "Choose another name.", place=path)
    write_file(path, starter_text(path, inspection, log).encode())
    write_file(path.parent / SCHEMA, shipped("params", SCHEMA).read_bytes())
    return path


def starter_text(path: Path, inspection: Inspection | None, log: Path | None) -> str:
    mode = "heating"
    lines = [
        "file:           # the log",
        "power:          # its column",
        "inside:         # names or patterns: [T01, T02, 'T1?']",
        "outside:",
        "steady: auto",
    ]
    if inspection and log:
        mode, found = inspection.proposal.mode, _columns(inspection)
        lines = [f"file: {_quoted(relative(log, path.parent))}", *found, *_timing(inspection)]
    template = files("kcore.new_test").joinpath("test.yaml").read_text("utf-8")
    readings = "\n".join(f"  {line}" for line in lines)
    text = Template(template).substitute(
        name=path.name, id=_quoted(path.stem), mode=mode, readings=readings
    )
    station = station_file_in(path.parent)
    return _leaving_to(station, text, inspection) if station else text


def _leaving_to(station: Path, text: str, inspection: Inspection | None) -> str:
    """Without the keys that the station file gives, but for channels that this log lacks."""
    with located(station):
        found = read_station(read_file(station, limits.YAML_BYTES))
    # For either mode, since the user may still change that.
    defaults = found.defaults("cooling") | found.defaults("heating")
    left = [
        key
        for key, value in defaults.items()
        if key[0] != "readings"
        or not inspection
        or inspection.columns_named(value if key[1] in ("power", "inside", "outside") else None)
    ]
    if all(("instruments", each) in defaults for each in ("power", "inside", "outside")):
        left.append(("instruments", "assumed"))
    if ("coverage_factor",) in defaults:
        left.append(("confidence",))  # It would set the station's k aside.
    text = text.replace("# station: station.yaml", f"station: {_quoted(station.name)}")
    return with_values(text.encode(), dict.fromkeys(left)).decode()


def copy_examples(target: Path) -> None:
    """The shipped tests and notebooks. A file that is already there is left as it is."""
    for folder in ("params", "notebooks"):
        for source in shipped(folder).iterdir():
            if source.is_file() and not (target / folder / source.name).exists():
                write_file(target / folder / source.name, source.read_bytes())


def _quoted(value: str | int | list[str]) -> str:
    return json.dumps(value, ensure_ascii=False)


def _timing(inspection: Inspection) -> list[str]:
    stated = inspection.settings.model_dump(exclude_none=True, exclude={"file"})
    lines = [f"{key}: {_quoted(value)}" for key, value in stated.items()]
    steady = "auto" if inspection.is_long or inspection.question else "all"
    if inspection.question:
        lines.append(f"# To settle: {' '.join(str(inspection.question).split())}")
    elif inspection.timeline is None:
        lines.append("interval_min:   # minutes between readings: the log has no times")
    return [*lines, f"steady: {steady}  # auto, all, or {{from: …, to: …}}"]


def _columns(inspection: Inspection) -> list[str]:
    """The lines that name the columns. What is not clear is left empty."""
    proposal = inspection.proposal
    power, candidates = proposal.named("power"), proposal.named("power?")
    how = "the warmer ones are taken as inside: for cooling, swap the two"
    if proposal.by_name:
        how = "found by their names"
    unused = proposal.named("fans", "thermometer?", "derived", "other")
    choose = "  # choose the column of the body's heater"
    if candidates:
        choose += f": {', '.join(candidates)}"
    return [
        f"power: {_quoted(power[0]) if power else choose}",
        f"# Check the thermometers ({how}).",
        f"inside: {_quoted(proposal.named('inside'))}",
        f"outside: {_quoted(proposal.named('outside'))}",
        *([f"# Not used: {', '.join(unused)}"] if unused else []),
        *(
            f"# If {name} is power that the meter does not count, give 'fans' below; else 'ignore'."
            for name in proposal.named("fans")
        ),
    ]
