"""A cell's text as Python, and a mistake in it in plain words. Every route reads a cell by this."""

import ast
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from itertools import pairwise
from textwrap import dedent
from types import CodeType

from kcore.messages import CellError, InputError, cell_refusal, nearest
from kcore.steps import units
from kcore.steps.step import Step
from kcore.worksheet.naming import Naming

CELL = "<cell>"
# IPython's commands that change no variable. `%time` and `%%capture` run the code after them.
_HARMLESS = {
    *("matplotlib", "config", "precision", "pprint", "xmode", "load_ext", "reload_ext", "pip"),
    *("conda", "autoreload", "autosave", "who", "whos", "pwd", "ls", "history", "pinfo", "tb"),
    *("markdown", "html", "HTML", "latex", "svg", "javascript", "js", "bash", "sh", "cmd"),
    *("writefile", "lsmagic", "watermark"),
}
_WORKSHEET_FUNCTIONS = ("step", "sqrt", "ln", "exp", "max", "min", "abs")
_NOT_WORKED = "this line cannot be worked ({})"
# By the kind of error: the problem, around Python's own words; and what to do.
_PLAIN_WORDS: list[tuple[type[BaseException], tuple[str, str]]] = [
    (NameError, (_NOT_WORKED, "Set it in a line above, and choose Run All Cells")),
    (IndentationError, ("this line is not in line with the others", "Check the spaces before it")),
    (
        SyntaxError,
        ("this line cannot be read ({})", "Check its brackets, and that a product has *"),
    ),
    (ZeroDivisionError, ("this line divides by zero", "Check the divisor")),
    (IndexError, ("there is no such position ({})", "Count from 0: the last of 12 is number 11")),
    (ImportError, (_NOT_WORKED, "Check the spelling, or install that package beside kcore")),
    (OSError, (_NOT_WORKED, "Check the name and the folder of the file")),
    (SystemExit, ("it ends the run with sys.exit", "Remove that call")),
    (KeyboardInterrupt, ("the run was interrupted", "Let it finish")),
    (BaseException, (_NOT_WORKED, "Check the values in it. Shift+Tab on a name shows its help")),
]


@cache
def compiled(source: str, naming: bool) -> CodeType:
    """With `naming`, each line tells the ledger what it sets."""
    try:
        tree = ast.parse(source, CELL)
    except SyntaxError:
        tree = ast.parse(_without_commands(source), CELL)
    _refuse_decimal_commas(tree, source)
    return compile(Naming().visit(tree) if naming else tree, CELL, "exec")


def _without_commands(source: str) -> str:
    lines = dedent(source).splitlines()
    for number, line in enumerate(lines):
        indent, sign, command, rest = re.findall(r"^( *)(%%|%|!|\?)?(\w*) *(.*)", line)[0]
        if sign.startswith("%") and command in ("time", "capture"):
            lines[number] = indent + rest if sign == "%" else ""
        elif sign.startswith("%") and command not in _HARMLESS:
            refused = cell_refusal(
                "ipython-command",
                "the command {command} cannot be followed.",
                "Delete it, or write what it does as lines of Python.",
                command=sign + command,
            )
            raise refused.at(number + 1, line)
        elif sign == "%%":  # The rest of the cell is in another language.
            return ""
        elif sign or re.fullmatch(r" *[\w.]+\?\??", line):
            lines[number] = f"{indent}pass"
    return "\n".join(lines)


def _refuse_decimal_commas(tree: ast.AST, source: str) -> None:
    """Where Python would read 0,5 as two numbers without a word."""
    for node in ast.walk(tree):
        match node:
            case ast.Assign(targets=[ast.Name()], value=ast.Tuple(elts=parts) as both):
                is_meant = both.col_offset < parts[0].col_offset  # in brackets, as a size (8,4)
            case ast.Call(func=ast.Name(id=name), args=parts) if name in _WORKSHEET_FUNCTIONS:
                is_meant = False
            case (
                ast.BinOp(left=ast.Tuple(elts=parts), op=op)
                | ast.BinOp(right=ast.Tuple(elts=parts), op=op)
            ):
                is_meant = isinstance(op, ast.Mod)  # as in "%d and %d" % (1,2)
            case ast.List(elts=parts):  # [1,2,3] is plain, and [0,1, 0,2] is not
                is_meant = all(_touch(*pair) for pair in pairwise(parts))
            case _:
                continue
        for before, after in pairwise([] if is_meant else parts):
            if _touch(before, after) and _has_digits_around_comma(before, after):
                raise _decimal_comma().at(after.lineno, source.splitlines()[after.lineno - 1])


def _decimal_comma() -> CellError:
    return cell_refusal(
        "decimal-comma",
        "a comma between digits is no decimal comma here.",
        "Write decimals with a point, as in 0.5; between two numbers, put a space after the comma.",
    )


def _touch(before: ast.expr, after: ast.expr) -> bool:
    """Whether nothing but a comma stands between them."""
    return (before.end_lineno, before.end_col_offset) == (after.lineno, after.col_offset - 1)


def _has_digits_around_comma(before: ast.expr, after: ast.expr) -> bool:
    def whole_numbers(part: ast.expr) -> list[ast.Constant]:
        constants = (node for node in ast.walk(part) if isinstance(node, ast.Constant))
        return [node for node in constants if type(node.value) is int]

    return any(_touch(a, b) for a in whole_numbers(before) for b in whole_numbers(after))


def explained(
    error: BaseException, source: str, line: int | None, names: Iterable[str]
) -> InputError:
    """One sentence, the line, and what to do. `names` are the notebook's variables."""
    if isinstance(error, InputError) and (not isinstance(error, CellError) or error.finding.places):
        return error
    line = line or getattr(error, "lineno", None)
    text = (source.splitlines()[line - 1 :] or [""])[0] if line else ""
    code = re.sub(r"#.*|\"[^\"]*\"|'[^']*'", "", text)
    if isinstance(error, SyntaxError | TypeError) and re.search(r"(?<![\w.])\d+,\d", code):
        refused = _decimal_comma()
    elif isinstance(own := error.__cause__ or error, CellError):  # numpy wraps it in its own
        refused = own
    else:
        refused = _in_plain_words(error, code, names)
    return refused.at(line, text) if line else refused


def _in_plain_words(error: BaseException, code: str, names: Iterable[str]) -> CellError:
    said = " ".join(str(getattr(error, "msg", None) or error).split())[:200].rstrip(".")
    problem, advice = next(words for kind, words in _PLAIN_WORDS if isinstance(error, kind))
    problem = problem.format(said or type(error).__name__)
    match error:
        case NameError(name=str() as name):
            problem = f"the name '{name}' is not known"
            if size := _size_in(code, name):
                advice = f"If it is a unit, write {size}; else set it in a line above"
            elif meant := nearest(name, (each for each in names if not each.startswith("_"))):
                advice = f"If you mean '{meant}', write that; else set it in a line above"
        case AttributeError(obj=Step(), name=str() as name):
            problem = f"a step has no .{name}"
            advice = "Use a function, as in mean(WD); or, for a side calculation, its .value"
        case ValueError() if "read-only" in said:  # numpy has no class for this
            problem = "the values of a step cannot be changed here"
            advice = "Give the step a new formula on a line of its own, as in TiD = TiD + 0.1"
    return cell_refusal("cell-failed", "{problem}.", "{advice}.", problem=problem, advice=advice)


def _size_in(code: str, name: str) -> str:
    """As a step, if a number is multiplied by this name as Mathcad would by a unit: 0.12*kW."""
    found = re.search(rf"(?<![\w.])(\d[\d.]*) *\* *{re.escape(name)}\b(?: *\*\* *([23]))?", code)
    with suppress(InputError):
        if found and units.read(name):
            power = {"2": "²", "3": "³"}.get(found[2], "")
            return f'step({found[1]}, "{name}{power}")'
    return ""
