"""YAML as people type it.

Every value is read as text, so `007` and `15.750` keep their digits. A change of one value leaves
every other byte as it was.
"""

import json
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import yaml

from kcore import limits
from kcore.files import Decoded, decode
from kcore.messages import Finding, InputError, refusal, warning
from kcore.parameters.model import DETAILS

_QUOTED_PATH = re.compile(r'\b((?:\w*file|logo|station): +)"([^"\'\n]*\\[^"\'\n]*)"')
_PASTED_SPACE = re.compile(r"(?m)^[ \xa0]+|(?<=[:,-])\xa0")
# A comment proper has a space after its #, or stands well apart.
_SUSPECT = re.compile(r"(?: #[^\s#]|[ \t]+#\d| # ?\d{1,6}(?![\d.:/-]))[^\r\n]*")
# The keys that hold free text.
_TEXTS = {*DETAILS, "name", "address", "accreditation"}
_TEXTS |= {"reason", "replaces", "changes", "identity", "certificate_number"}
_EMPTY = {"", "~", "null", "Null", "NULL"}
_PLAIN = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?|[A-Za-z][A-Za-z0-9_.-]*")


def decode_yaml(data: bytes) -> Decoded:
    decoded = decode(data)
    if not decoded.plausible:
        raise refusal("encoding-unclear", "its encoding is not clear.", "Save it as UTF-8.")
    return decoded


def parse_yaml(text: str) -> dict[str, Any]:
    """The mapping in `text`; a key with no value is left out."""
    return _Builder(text).mapping(compose(text), ())


@lru_cache(maxsize=128)  # an edit, or a run over a folder, asks for each tree several times
def compose(text: str) -> yaml.MappingNode:
    """The tree of `text`, whose marks are positions in it. It is shared: do not change it."""
    # Both repairs keep every position.
    text = _QUOTED_PATH.sub(r"\1'\2'", text)
    text = _PASTED_SPACE.sub(lambda match: " " * len(match[0]), text)
    try:
        depth = 0
        for event in yaml.parse(text, yaml.BaseLoader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > limits.YAML_DEPTH:
                raise _too_deep()
        root = yaml.compose(text, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise refusal(
            "yaml-syntax",
            "line {line}: {problem}.",
            "Indent with spaces, not tabs, and put text that holds : # * [ {{ or \\ in 'single "
            "quotes'.",
            line=line,
            problem=error.problem,
        ) from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, OverflowError):
        raise refusal(
            "yaml-not-text", "it holds characters that are not text.", "Save it as UTF-8."
        ) from None
    if not isinstance(root, yaml.MappingNode):
        raise refusal(
            "yaml-empty",
            "it holds no 'key: value' lines.",
            "'kcore new' writes a file to start from.",
        )
    return root


def cut_short(text: str, file: str) -> list[Finding]:
    """Texts that seem to go on in what YAML takes for a comment, as in `remarks: Door #2`."""
    found: list[Finding] = []
    sections: list[yaml.Node] = [compose(text)]
    seen = set()
    while sections:
        if id(node := sections.pop(0)) in seen or not isinstance(node, yaml.CollectionNode):
            continue
        seen.add(id(node))
        for key, value in (
            node.value if isinstance(node, yaml.MappingNode) else enumerate(node.value)
        ):
            sections.append(value)
            if getattr(key, "value", "") not in _TEXTS or not isinstance(value, yaml.ScalarNode):
                continue
            if not value.style and (comment := _SUSPECT.match(text, value.end_mark.index)):
                found.append(
                    warning(
                        "text-cut-by-comment",
                        "{file}, line {line}: “{comment}” is taken for a comment, and is not part "
                        "of `{name}`.",
                        "If it belongs there, put the whole text in 'single quotes'.",
                        file=file,
                        line=value.end_mark.line + 1,
                        comment=comment[0].strip()[:60],
                        name=getattr(key, "value", ""),
                    )
                )
    return found


def _too_deep() -> InputError:
    return refusal(
        "yaml-too-deep",
        "it is nested deeper than the limit of {limit} levels.",
        "Remove the extra brackets or aliases.",
        limit=limits.YAML_DEPTH,
    )


class _Builder:
    def __init__(self, text: str) -> None:
        self.text = text
        self.values = 0

    def value(self, node: yaml.Node, path: tuple[str, ...]) -> Any:
        self.values += 1
        if self.values > limits.YAML_VALUES:
            raise refusal(
                "yaml-too-many-values",
                "it holds more than the limit of {limit} values, aliases included.",
                "Readings belong in the log.",
                limit=limits.YAML_VALUES,
            )
        if len(path) > limits.YAML_DEPTH:
            raise _too_deep()
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, path)
        if isinstance(node, yaml.SequenceNode):
            if path[0] == "body" and "compartments" not in path:
                self.refuse_split_numbers(node.value, path)
            return [self.value(item, (*path, str(i))) for i, item in enumerate(node.value, 1)]
        assert isinstance(node, yaml.ScalarNode)
        return None if node.style is None and node.value in _EMPTY else node.value

    def mapping(self, node: yaml.MappingNode, path: tuple[str, ...]) -> dict[str, Any]:
        self.refuse_split_numbers([part for pair in node.value for part in pair], path)
        found: dict[str, Any] = {}
        for key, child in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise refusal(
                    "key-not-a-word",
                    "line {line}: a key must be a word.",
                    "Put the text in quotes.",
                    line=line,
                )
            if key.value in found:
                name = ".".join((*path, key.value))
                raise refusal(
                    "key-repeated",
                    "line {line}: the key '{name}' is repeated.",
                    "Keep one of the two.",
                    line=line,
                    name=name,
                )
            found[key.value] = self.value(child, (*path, key.value))
        merged = found.pop("<<") if isinstance(found.get("<<"), dict) else {}
        return {key: value for key, value in (merged | found).items() if value is not None}

    def refuse_split_numbers(self, nodes: list[yaml.Node], path: tuple[str, ...]) -> None:
        """Inside brackets a comma separates, so `[2,455]` would be the numbers 2 and 455."""
        for node in nodes:
            if not isinstance(node, yaml.ScalarNode) or node.style:
                continue
            after = re.match(r",\d+(?![\d.]|: )", self.text[node.end_mark.index :][:40])
            if after and re.fullmatch(r"[-+]?\d+", node.value):
                typed = node.value + after[0]
                raise refusal(
                    "decimal-comma-in-brackets",
                    "line {line}: {name}: a decimal comma inside brackets splits {typed} in two.",
                    "Write {meant}.",
                    line=node.start_mark.line + 1,
                    name=".".join(path),
                    typed=typed,
                    meant=typed.replace(",", "."),
                )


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
        raise refusal(
            "yaml-aliases", "the file uses aliases there, so it was left alone.", "Edit it by hand."
        )
    return decoded.mark + text.encode(decoded.encoding)


def value_at(section: Any, path: Sequence[str]) -> Any:
    for key in path:
        section = section.get(key) if isinstance(section, dict) else None
    return section


def _typed(value: Any, in_ascii: bool) -> str:
    if isinstance(value, dict):
        entries = (f"{_typed(k, in_ascii)}: {_typed(v, in_ascii)}" for k, v in value.items())
        return f"{{{', '.join(entries)}}}"
    if isinstance(value, list):
        return f"[{', '.join(_typed(item, in_ascii) for item in value)}]"
    if value is None or (_PLAIN.fullmatch(str(value)) and str(value).lower() != "null"):
        return "" if value is None else str(value)
    # JSON is YAML, and its escapes fit any code page.
    return json.dumps(value, ensure_ascii=in_ascii)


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
        space = " " if start == end else ""  # after the colon of a key that had no value
        return text[:start] + space + _in_braces(path[1:], typed) + text[end:]
    entry = f"{path[0]}: {_in_braces(path[1:], typed)}"
    if mapping.flow_style:
        end = mapping.value[-1][1].end_mark.index if mapping.value else mapping.start_mark.index + 1
        comma = ", " if mapping.value else ""
        return f"{text[:end]}{comma}{entry}{text[end:]}"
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
