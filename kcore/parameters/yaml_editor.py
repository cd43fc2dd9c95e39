"""Change values in a YAML file and leave every other byte as it was typed."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

import yaml

from kcore.messages import InputError
from kcore.parameters.yaml_reader import compose, decode_yaml, parse_yaml

_PLAIN = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?|[A-Za-z][A-Za-z0-9_.-]*")


def with_values(data: bytes, values: Mapping[tuple[str, ...], Any]) -> bytes:
    """`data` with each value set at its path of keys, in its own encoding. None empties one."""
    decoded = decode_yaml(data)
    text, expected = decoded.text, parse_yaml(decoded.text)
    for path, value in values.items():
        if value is None and value_at(expected, path) is None:
            continue
        text = _set(
            text, compose(text), path, _typed(value, not decoded.encoding.startswith("utf"))
        )
        section = expected
        for key in path[:-1]:
            if not isinstance(section.get(key), dict):
                section[key] = {}
            section = section[key]
        section[path[-1]] = _as_read(value)
        if value is None:
            del section[path[-1]]
    if parse_yaml(text) != expected:
        raise InputError("the file uses aliases there, so it was left alone. Edit it by hand.")
    return decoded.mark + text.encode(decoded.encoding)


def value_at(section: Any, path: Sequence[str]) -> Any:
    for key in path:
        section = section.get(key) if isinstance(section, dict) else None
    return section


def _typed(value: Any, in_ascii: bool) -> str:
    if isinstance(value, dict):
        return (
            "{"
            + ", ".join(f"{_typed(k, in_ascii)}: {_typed(v, in_ascii)}" for k, v in value.items())
            + "}"
        )
    if isinstance(value, list):
        return f"[{', '.join(_typed(item, in_ascii) for item in value)}]"
    if value is None or (_PLAIN.fullmatch(str(value)) and str(value).lower() != "null"):
        return "" if value is None else str(value)
    return json.dumps(
        value, ensure_ascii=in_ascii
    )  # JSON is YAML, and its escapes fit any code page.


def _as_read(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_read(item) for key, item in value.items()}
    return list(map(_as_read, value)) if isinstance(value, list) else str(value)


def _set(text: str, mapping: yaml.MappingNode, path: Sequence[str], typed: str) -> str:
    for key, node in mapping.value:
        if key.value != path[0]:
            continue
        if path[1:] and isinstance(node, yaml.MappingNode):
            return _set(text, node, path[1:], typed)
        start, end = int(node.start_mark.index), int(node.end_mark.index)
        if isinstance(node, yaml.CollectionNode) and not node.flow_style:
            start = text.index(":", key.end_mark.index) + 1
            remark = text[start:].splitlines()[0] if "#" in text[start:].splitlines()[0] else ""
            return (
                f"{text[:start]} {typed}".rstrip() + remark + text[_end_of_last_line(text, node) :]
            )
        end = start + len(text[start:end].rstrip())
        return text[:start] + " " * (start == end) + _in_braces(path[1:], typed) + text[end:]
    entry = f"{path[0]}: {_in_braces(path[1:], typed)}"
    if mapping.flow_style:
        end = mapping.value[-1][1].end_mark.index if mapping.value else mapping.start_mark.index + 1
        return f"{text[:end]}{', ' * bool(mapping.value)}{entry}{text[end:]}"
    newline = "\r\n" if "\r\n" in text else "\n"
    indent: str = newline + " " * mapping.value[0][0].start_mark.column
    if len(path) > 1:
        entry = f"{path[0]}:{indent}  {path[1]}: {_in_braces(path[2:], typed)}"
    end = _end_of_last_line(text, mapping)
    return text[:end] + indent + entry + text[end:]


def _in_braces(path: Sequence[str], typed: str) -> str:
    return f"{{{path[0]}: {_in_braces(path[1:], typed)}}}" if path else typed


def _end_of_last_line(text: str, node: yaml.Node) -> int:
    while isinstance(node, yaml.CollectionNode) and not node.flow_style:
        node = node.value[-1][1] if isinstance(node, yaml.MappingNode) else node.value[-1]
    end = len(text[: node.end_mark.index].rstrip())
    return end + len((text[end:].splitlines() or [""])[0])
