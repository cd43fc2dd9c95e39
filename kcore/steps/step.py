"""A step of a worksheet. Arithmetic on steps builds one tree for value, slope and print."""

import ast
import operator
from collections.abc import Callable, Iterator
from functools import cached_property, reduce
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from kcore.messages import Finding, cell_refusal
from kcore.parameters.formula import ARITHMETIC, Functions, evaluate
from kcore.steps.unit_rules import Term, UnitRules
from kcore.steps.units import BARE, OWN, Unit

FUNCTIONS: Functions = {
    **ARITHMETIC,
    "exp": np.exp,
    "abs": lambda x: x * np.sign(np.real(x)),  # so, it keeps the complex step of a slope
    "max": lambda x, *more: reduce(np.maximum, more, x) if more else np.max(x),
    "min": lambda x, *more: reduce(np.minimum, more, x) if more else np.min(x),
    "mean": np.mean,
    "round": lambda x, decimals=0: x + (np.round(np.real(x), int(decimals)) - np.real(x)),
    "sum": np.sum,
    "sum_j": lambda table: table.sum(axis=0),  # over the thermometers of each reading
}
_FROM_NUMPY: dict[str, str | ast.operator] = {
    **{name: name for name in FUNCTIONS},
    **{"log": "ln", "absolute": "abs", "maximum": "max", "minimum": "min"},
    **{"arcsin": "asin", "arccos": "acos", "arctan": "atan"},
    **{"add": ast.Add(), "subtract": ast.Sub(), "multiply": ast.Mult(), "divide": ast.Div()},
    "power": ast.Pow(),
}


class Name(ast.Name):
    """Where a tree uses a named step."""

    step: "Step"


def _operator(op: ast.operator) -> tuple[Callable[..., Any], Callable[..., Any]]:
    return lambda a, b: _combined(a, op, b), lambda b, a: _combined(a, op, b)


def _comparison(compare: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    def compared(step: "Step", other: Any) -> Any:
        if isinstance(other, Step):
            rules = UnitRules(value_of_tree)
            both = rules.alike(step.as_term(rules), other.as_term(rules), "compared with")
            return compare(*(value_of_tree(term.tree) for term in both))
        is_number = isinstance(other, Real | np.ndarray)
        return compare(step.value, other) if is_number else NotImplemented

    return compared


def _read_only(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
    return value


class Typed(NamedTuple):
    """A value of the user's own, as in step(0.12, "kW")."""

    value: Any = None  # as typed, where its unit was converted
    unit: str = ""
    warnings: tuple[Finding, ...] = ()


class Step:
    """A given value, or a formula on other steps. One with no name is part of a larger formula.

    `value` is its number or its readings, in `unit`. It compares by that value, as in `if l != m`.
    """

    def __init__(
        self,
        name: str,
        value: Any = None,
        unit: str = "",
        caption: str = "",
        formula: ast.expr | None = None,
        algorithm: str = "",
        arguments: tuple["Step", ...] = (),
        origin: Any = None,
        typed: Typed | None = None,
        measure: Unit | None = None,
    ) -> None:
        self.name, self.unit, self.caption, self.formula = name, unit, caption, formula
        self.algorithm, self.arguments = algorithm, arguments  # of a value such as a slope
        self.origin = origin  # the log or the lag that a series comes from
        self.typed = typed
        # `unit` is the label to print, and this is what it means; None for one that is no unit.
        self.measure = measure or (OWN.get(unit) if unit else BARE)
        if value is not None:
            self.__dict__["value"] = _read_only(value)

    def __setattr__(self, key: str, value: Any) -> None:
        if key == "value":
            raise cell_refusal(
                "value-set-in-place",
                "the value of {name} cannot be set here.",
                "Give the step a new formula on a line of its own, as in uB_W = 2 * uB_W.",
                name=self.name,
            )
        super().__setattr__(key, value)

    @cached_property
    def value(self) -> Any:
        """A number or an array."""
        return _read_only(self.worked(lambda operand: operand.value))

    @property
    def is_series(self) -> bool:
        """Whether it holds several values, such as one for each reading."""
        return np.ndim(self.value) > 0

    @cached_property
    def operands(self) -> list["Step"]:
        nodes = _from_the_left(self.formula) if self.formula else ()
        return list({id(node.step): node.step for node in nodes if isinstance(node, Name)}.values())

    @cached_property
    def text(self) -> str:
        """Its formula as arithmetic; empty for a given value."""
        if self.algorithm:
            return f"{self.algorithm}({', '.join(step.name for step in self.arguments)})"
        return ast.unparse(self.formula) if self.formula else ""

    def worked(self, value_of: Callable[["Step"], Any], part: ast.expr | None = None) -> Any:
        """Its formula, or a `part` of that, on these values of the operands."""
        tree = part or self.formula
        assert tree
        with np.errstate(all="ignore"):
            return evaluate(tree, lambda node: value_of(node.step), FUNCTIONS)  # type: ignore[attr-defined]

    def changed(self, **changes: Any) -> "Step":
        kept = ["name", "value", "unit", "caption", "formula", "algorithm", "arguments", "origin"]
        kept += ["typed", "measure"] if changes.get("unit", self.unit) == self.unit else ["typed"]
        return Step(**({key: vars(self).get(key) for key in kept} | changes))  # type: ignore[arg-type]

    def written_out(self) -> "Step":
        """Its formula under no name, so that another step can take it over."""
        return self.changed(name="", caption="", typed=None) if self.formula else self

    def as_term(self, rules: UnitRules) -> Term:
        return rules.term(tree_of(self))

    def given(self, **values: Any) -> Any:
        """The value of this step if the named earlier steps had these values, or arrays of them."""
        found: dict[int, Any] = {}

        def recompute(step: Step) -> Any:
            if step.name in values:
                return values[step.name]
            if id(step) not in found:
                stands = all(recompute(operand) is operand.value for operand in step.operands)
                found[id(step)] = step.value if stands else step.worked(recompute)
            return found[id(step)]

        return recompute(self)

    def ancestry(self) -> dict[str, "Step"]:
        """This step and all that it rests on, by name."""
        return {step.name: step for step in lineage(self)}

    def has_value_of(self, other: "Step") -> bool:
        return self.value is other.value or np.array_equal(self.value, other.value)

    __add__, __radd__ = _operator(ast.Add())
    __sub__, __rsub__ = _operator(ast.Sub())
    __mul__, __rmul__ = _operator(ast.Mult())
    __truediv__, __rtruediv__ = _operator(ast.Div())
    __pow__, __rpow__ = _operator(ast.Pow())

    def __neg__(self) -> "Step":
        return Step("", formula=ast.UnaryOp(ast.USub(), tree_of(self)))

    def __pos__(self) -> "Step":
        return self

    def __abs__(self) -> "Step":
        return applied("abs", self)

    def __round__(self, decimals: int = 0) -> "Step":
        return applied("round", self, decimals)

    def __len__(self) -> int:
        if not self.is_series:
            raise TypeError(f"{self.name or self.text} is one number, and no series")
        return len(self.value)

    def __iter__(self) -> Iterator["Step"]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: Any) -> "Step":
        """TiD[10] is a thermometer, and WD[10] a reading. Both are counted from 0."""
        if not self.is_series:
            raise TypeError(f"{self.name or self.text} is one number, and no series")
        self.value[index]  # Where it is out of range, this line says so.
        return Step("", formula=ast.Subscript(tree_of(self), _index_tree(index)))

    def __setitem__(self, index: Any, value: Any) -> None:
        raise cell_refusal(
            "part-set-in-place",
            "a part of {name} cannot be set on its own.",
            "Add a list with one value for each thermometer, as in TiD = TiD + [0, 0.1, …].",
            name=self.name or "a series",
        )

    def to_numpy(self) -> Any:
        """Its values. matplotlib asks for them by this name."""
        return np.asarray(self.value)

    @property
    def __array__(self) -> Callable[..., Any]:
        if not self.is_series:  # so that an array of such steps keeps their formulas
            raise AttributeError("__array__")
        return self.value.__array__  # type: ignore[no-any-return]

    def __xor__(self, _: Any) -> "Step":
        raise cell_refusal(
            "power-with-caret", "^ is no power here.", "Write a power with **, as in x**2."
        )

    def __array_ufunc__(self, function: Any, method: str, *arguments: Any, **options: Any) -> Any:
        if function.__name__.startswith(("equal", "not_equal", "less", "greater", "shape", "ndim")):
            return function(*(getattr(each, "value", each) for each in arguments))
        known = _FROM_NUMPY.get(function.__name__)
        if known is None or options or method != "__call__":
            raise cell_refusal(
                "numpy-function",
                "numpy's {function} cannot be followed as a formula.",
                "Use + - * / ** and {names}; or, for a side calculation, the step's .value.",
                function=function.__name__,
                names=", ".join(FUNCTIONS),
            )
        if isinstance(known, str):
            return applied(known, *arguments)
        return _combined(arguments[0], known, arguments[1])

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        method = "__call__" if len(arguments) == 1 else ""  # Any other use is refused.
        return self.__array_ufunc__(function, method, *arguments, **options)

    def __float__(self) -> float:
        raise cell_refusal(
            "step-as-plain-number",
            "{name} is a step, and a plain number would lose its formula.",
            "Use the worksheet's own sqrt, not that of math; or, for a plot or a side "
            "calculation, its .value.",
            name=self.name or "this",
        )

    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)

    def __hash__(self) -> int:
        return id(self) if self.is_series else hash(self.value)

    def __bool__(self) -> bool:
        return self.is_series or bool(self.value)

    def __format__(self, form: str) -> str:
        return format(self.value, form) if form else repr(self)

    def __repr__(self) -> str:
        if self.name or not self.formula:
            return f"{self.name} = {self.value} {self.unit}".strip(" =")
        rules = UnitRules(value_of_tree)
        tree, unit = rules.in_unit(self.as_term(rules), None)
        return f"{self.text} = {value_of_tree(tree)} {unit.label if unit else ''}".strip()


def value_of_tree(tree: ast.expr, **values: float) -> Any:
    """With `values`, as if the steps of those names had them."""
    return Step("", formula=tree).given(**values) if values else Step("", formula=tree).value


def _index_tree(index: Any) -> ast.expr:
    match index:
        case int() | np.integer():
            return tree_of(index)
        case slice():
            ends = index.start, index.stop, index.step
            return ast.Slice(*(None if each is None else _index_tree(each) for each in ends))
        case tuple():
            return ast.Tuple(list(map(_index_tree, index)))
    raise cell_refusal(
        "index-not-followed",
        "this index cannot be followed as a formula.",
        "Use whole numbers, as in TiD[10] or WD[0:12]; or, for a side calculation, the step's "
        ".value.",
    )


def lineage(*steps: Step, arguments: bool = False) -> list[Step]:
    """These steps and all that they rest on, each after its operands; or its `arguments` too."""
    found: dict[int, Step] = {}  # by identity, since steps compare by value

    def visit(step: Step) -> None:
        if id(step) not in found:
            for earlier in (*step.operands, *step.arguments * arguments):
                visit(earlier)
            found[id(step)] = step

    for step in steps:
        visit(step)
    return list(found.values())


def _from_the_left(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    for child in ast.iter_child_nodes(node):
        yield from _from_the_left(child)


def tree_of(term: Any) -> ast.expr:
    """How a step or a number stands in a formula."""
    if isinstance(term, list | np.ndarray) and _is_series_of_numbers(term):
        term = Step("", np.array(term, dtype=float), typed=Typed())
    if isinstance(term, Step):
        if term.name or term.typed:  # The ledger gives a typed value its name.
            node = Name(term.name if term.name.isidentifier() else term.text or term.name or "…")
            node.step = term
            return node
        if term.formula:
            return term.formula
        term = term.value
    if not isinstance(term, Real) or not np.isfinite(float(term)):
        raise cell_refusal(
            "formula-operand",
            "a formula takes steps, numbers and lists of numbers.",
            "Check the brackets and the commas, and leave out any quotation marks.",
        )
    number = float(term)
    constant = ast.Constant(int(abs(number)) if number.is_integer() else abs(number))
    return ast.UnaryOp(ast.USub(), constant) if number < 0 else constant


def _is_series_of_numbers(values: Any) -> bool:
    array = np.asarray(values)
    return array.ndim > 0 and array.dtype.kind in "fi"


def applied(function: str, *arguments: Any) -> Step:
    return Step("", formula=ast.Call(ast.Name(function), list(map(tree_of, arguments)), []))


def _combined(left: Any, op: ast.operator, right: Any) -> Any:
    """A whole 0 or 1 leaves no trace, so a term that a test does not have is not printed."""
    if isinstance(op, ast.Mult) and isinstance(left, list) and len(left) == 1:
        raise cell_refusal(
            "list-times-step",
            "a list times a step may mean a longer list, or a product.",
            "For a longer list, write the count as a number, as in [0.1] * 12.",
        )
    plain = [x if type(x) is int else None for x in (left, right)]
    match op, *plain:
        case (ast.Add() | ast.Sub(), _, 0) | (ast.Mult(), _, 1) | (ast.Mult() | ast.Div(), 0, _):
            return left
        case (ast.Add(), 0, _) | (ast.Mult(), 1, _) | (ast.Mult(), _, 0):
            return right
    return Step("", formula=_joined(tree_of(left), op, tree_of(right)))


def _joined(left: ast.expr, op: ast.operator, right: ast.expr) -> ast.expr:
    match op, right:
        case ast.Add(), ast.BinOp(left=first, op=ast.Add(), right=last):
            return ast.BinOp(_joined(left, op, first), op, last)
    return ast.BinOp(left, op, right)


def substituted(tree: ast.expr, replacement: Callable[[ast.expr], ast.expr | None]) -> ast.expr:
    """A copy of a tree, with the nodes for which `replacement` gives another."""

    def copy(node: ast.expr) -> ast.expr:
        if other := replacement(node):
            return other
        match node:
            case ast.BinOp(left=left, op=op, right=right):
                return ast.BinOp(copy(left), op, copy(right))
            case ast.UnaryOp(op=sign, operand=operand):
                return ast.UnaryOp(sign, copy(operand))
            case ast.Subscript(value=series, slice=index):
                return ast.Subscript(copy(series), index)
            case ast.Call(func=function, args=arguments):
                return ast.Call(function, list(map(copy, arguments)), [])
        return node

    return copy(tree)
