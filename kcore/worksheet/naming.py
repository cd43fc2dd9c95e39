"""A step takes the name of the variable that holds it. So each line reports to the ledger."""

import ast

LEDGER = "__ledger__"  # its name among a notebook's variables


class Naming(ast.NodeTransformer):
    """Tells the ledger of each `x = …` or `x.value = …` in a cell, but not within a function."""

    def visit_Module(self, node: ast.Module) -> ast.AST:
        read, looked_at = sorted(_read(node)), sorted(_looked_at(node))
        self.generic_visit(node)
        if read:  # The last line stays the last, since a kernel shows its value.
            node.body[-1:-1] = _placed(f"{LEDGER}.saw({read!r}, {looked_at!r})", node.body[-1])
        return node

    def visit_Assign(self, node: ast.Assign | ast.AugAssign | ast.AnnAssign) -> list[ast.stmt]:
        before, after = [], []
        targets = node.targets if isinstance(node, ast.Assign) else [node.target]
        for target in targets if node.value else []:
            match target.value if isinstance(target, ast.Subscript) else target:
                case ast.Attribute(value=ast.Name(id=name), attr="value"):
                    before.append(f"{name} = {LEDGER}.opened({name})")
                    after.append(f"{name} = {LEDGER}.assigned({name!r}, {name}, False)")
            after += [
                f"{each.id} = {LEDGER}.assigned({each.id!r}, {each.id}, {each is target})"
                for each in ast.walk(target)
                if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store)
            ]
        return [*_placed("\n".join(before), node), node, *_placed("\n".join(after), node)]

    visit_AugAssign = visit_AnnAssign = visit_Assign

    def visit_FunctionDef(self, node: ast.AST) -> ast.AST:
        return node

    visit_AsyncFunctionDef = visit_ClassDef = visit_FunctionDef


def _placed(code: str, at: ast.stmt) -> list[ast.stmt]:
    tree = ast.parse(code)
    for part in ast.walk(tree):
        ast.copy_location(part, at)
    return tree.body


def _read(tree: ast.AST) -> set[str]:
    names = (node for node in ast.walk(tree) if isinstance(node, ast.Name))
    return {name.id for name in names if isinstance(name.ctx, ast.Load)}


def _looked_at(cell: ast.Module) -> set[str]:
    """The names that a cell prints, plots, tests or takes the `.value` of."""
    parts: list[ast.expr] = []
    for node in ast.walk(cell):
        match node:
            case ast.Expr(value=part) | ast.Attribute(value=part) | (ast.Compare() as part):
                parts.append(part)
            case ast.If(test=part) | ast.IfExp(test=part):
                parts.append(part)
    return {name for part in parts for name in _read(part)}
