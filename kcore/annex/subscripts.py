"""Names such as `uA_W`, set with true subscripts.

Text stays plain text: two invisible characters enclose a subscript, and each medium sets it. A
user's own underscores, in a file's name or a remark, are never touched.
"""

import re

OPEN, CLOSE = "\u2063", "\u2064"
SUBSCRIPT = re.compile(f"{OPEN}([^{OPEN}{CLOSE}<]*){CLOSE}")
_GREEK = {"Delta": "Δ", "delta": "δ", "epsilon": "ε", "alpha": "α", "eta": "η", "rho": "ρ"}
# In the kit's own sentences. A key of the parameter file has a longer word before its underscore.
_IN_SENTENCE = re.compile(r"(?<![\w.{])(?:u[ABC]|[^\W\d_])_\w+")


def spelt(name: str) -> str:
    """A Mathcad name: `Delta_Q` as Δ with the subscript Q."""
    head, *rest = name.replace("Delta_T", "ΔT", name == "Delta_T").replace("lambda", "λ").split("_")
    if not (head and all(rest)):
        return name
    letter = _GREEK.get(head, head)
    return f"{letter}{OPEN}{','.join(rest)}{CLOSE}" if rest else letter


def in_sentence(text: str) -> str:
    return _IN_SENTENCE.sub(lambda name: spelt(name[0]), text)


def as_html(escaped: str) -> str:
    return SUBSCRIPT.sub(r"<sub>\1</sub>", escaped)


def as_svg(svg: str) -> str:
    return SUBSCRIPT.sub(r'<tspan baseline-shift="-2" font-size="75%">\1</tspan>', svg)
