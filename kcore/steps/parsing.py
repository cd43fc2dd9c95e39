"""Steps from formulas in text. The text is read as arithmetic, and never run."""

import ast
from collections.abc import Callable, Mapping

from kcore.messages import refusal
from kcore.parameters.formula import Formula
from kcore.steps.functions import slope, student
from kcore.steps.step import FUNCTIONS, Step, substituted, tree_of

Algorithms = Mapping[str, Callable[..., Step | int]]
_NONE: Algorithms = {}


def from_formula(
    formula: Formula, step_named: Callable[[str], Step], more: Algorithms = _NONE
) -> Step:
    """A step with no name yet."""
    algorithms: Algorithms = {"slope": slope, "student": student, **more}

    def called(node: ast.expr) -> Step | int | None:
        match node:
            case ast.Call(func=ast.Name(id=name), args=arguments) if name in algorithms:
                if not all(isinstance(argument, ast.Name) for argument in arguments):
                    raise refusal(
                        "function-takes-names",
                        "'{name}' takes names alone.",
                        "Ask for the original file.",
                        name=name,
                    )
                return algorithms[name](*(step_named(ast.unparse(a)) for a in arguments))
        return None

    def replacement(node: ast.expr) -> ast.expr | None:
        if isinstance(node, ast.Name) and node.id != "pi":
            return tree_of(step_named(node.id))
        return None if (found := called(node)) is None else tree_of(found)

    if isinstance(whole := called(formula.tree), Step):
        return whole
    return Step("", formula=substituted(formula.tree, replacement))


def from_text(text: str, step_named: Callable[[str], Step], more: Algorithms = _NONE) -> Step:
    several = {"max", "min", "round", "slope", "student", *more}
    return from_formula(Formula(text, {*FUNCTIONS, *several}, several), step_named, more)
