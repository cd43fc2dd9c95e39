"""Two edits of one YAML file, as one."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from kcore.parameters.station import Key
from kcore.parameters.yaml_files import decode_yaml, parse_yaml, with_values


class Clash(NamedTuple):
    """A key that both have changed. The newer value holds."""

    key: Key
    own: Any
    newer: Any


def merged(common: bytes, own: bytes, newer: bytes) -> tuple[bytes, list[Clash]]:
    """`newer`, with the values that `own` has changed since `common`."""
    before, mine, theirs = (parse_yaml(decode_yaml(data).text) for data in (common, own, newer))
    kept, clashes = {}, []
    for key, old, typed, other in _changes((), before, mine, theirs):
        if other == old:
            kept[key] = typed
        else:
            clashes.append(Clash(key, typed, other))
    return with_values(newer, kept) if kept else newer, clashes


def _changes(key: Key, old: Any, own: Any, other: Any) -> Iterator[tuple[Key, Any, Any, Any]]:
    if own in (old, other):
        return
    if isinstance(own, dict) and isinstance(other, dict) and isinstance(old or {}, dict):
        old = old or {}
        for name in old | own:
            yield from _changes((*key, name), old.get(name), own.get(name), other.get(name))
    else:
        yield key, old, own, other
