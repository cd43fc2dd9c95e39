"""Change single values in a YAML file and leave every other byte as it was typed."""

import json
from collections.abc import Mapping, Sequence

import yaml

from kcore.inputs.messages import InputError
from kcore.inputs.parameters.yaml_reader import compose, decode_yaml, parse_yaml


def with_values(data: bytes, values: Mapping[tuple[str, ...], str | int]) -> bytes:
    """`data` with each value set at its path of keys, in the file's own encoding."""
    decoded = decode_yaml(data)
    text, expected = decoded.text, parse_yaml(decoded.text)
    for path, value in values.items():
        # JSON is YAML, and its escapes fit any code page.
        typed = json.dumps(value, ensure_ascii=not decoded.encoding.startswith("utf"))
        text = _set(text, compose(text), path, typed)
        section = expected
        for key in path[:-1]:
            section = section.setdefault(key, {})
        section[path[-1]] = str(value)
    if parse_yaml(text) != expected:
        raise InputError("the file uses aliases there, so it was left alone. Edit it by hand.")
    return decoded.mark + text.encode(decoded.encoding)


def _set(text: str, mapping: yaml.MappingNode, path: Sequence[str], typed: str) -> str:
    for key, node in mapping.value:
        if key.value != path[0]:
            continue
        if path[1:] and isinstance(node, yaml.MappingNode):
            return _set(text, node, path[1:], typed)
        start, end = int(node.start_mark.index), int(node.end_mark.index)
        end = start + len(text[start:end].rstrip())
        return text[:start] + " " * (start == end) + _in_braces(path[1:], typed) + text[end:]
    entry = f"{path[0]}: {_in_braces(path[1:], typed)}"
    if mapping.flow_style:
        end = mapping.value[-1][1].end_mark.index if mapping.value else mapping.start_mark.index + 1
        return f"{text[:end]}{', ' * bool(mapping.value)}{entry}{text[end:]}"
    newline = "\r\n" if "\r\n" in text else "\n"
    indent: str = newline + " " * mapping.value[0][0].start_mark.column
    if len(path) == 2:
        entry = f"{path[0]}:{indent}  {path[1]}: {typed}"
    end = _end_of_last_line(text, mapping)
    return text[:end] + indent + entry + text[end:]


def _in_braces(path: Sequence[str], typed: str) -> str:
    return f"{{{path[0]}: {_in_braces(path[1:], typed)}}}" if path else typed


def _end_of_last_line(text: str, node: yaml.Node) -> int:
    while isinstance(node, yaml.CollectionNode) and not node.flow_style:
        node = node.value[-1][1] if isinstance(node, yaml.MappingNode) else node.value[-1]
    end = len(text[: node.end_mark.index].rstrip())
    return end + len((text[end:].splitlines() or [""])[0])
