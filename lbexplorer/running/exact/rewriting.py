"""Compiling a user's source with the hooks in it, for a search alone.

Lines, names and control flow stay as written. `f(x)` becomes `__lbx__.callee(f)(x)`, and the other
hooks surround their expressions in the same way.
"""

import ast
import builtins

from lbexplorer.running.exact import hooks
from lbexplorer.running.isolation.scripts import Script

# Every module sees the builtins, however it was made.
builtins.__lbx__ = hooks  # type: ignore[attr-defined]

_TABLES = frozenset({"Counter", "OrderedDict", "defaultdict", "dict", "frozenset", "set"})
_WRITE_TEXT = ("__format__", "__repr__", "__str__")


class HookedScript(Script):
    def prepared(self, tree: ast.Module) -> ast.Module:
        return ast.fix_missing_locations(_Hooks().visit(tree))  # type: ignore[return-value]


def _hook(name: str, *arguments: ast.expr) -> ast.expr:
    return ast.copy_location(ast.Call(_attribute(name), list(arguments), []), arguments[-1])


def _attribute(name: str, owner: ast.expr | None = None) -> ast.expr:
    return ast.Attribute(owner or ast.Name("__lbx__", ast.Load()), name, ast.Load())


def _last_name(node: ast.AST) -> str:
    return str(getattr(node, "id", "") or getattr(node, "attr", ""))


class _Hooks(ast.NodeTransformer):
    """No distance exists while a module loads, so outside functions little is hooked."""

    def __init__(self) -> None:
        self._function: str | None = None

    def visit(self, node: ast.AST) -> ast.AST:
        if isinstance(node, ast.pattern) or getattr(node, "name", "") == "__hash__":
            return node
        if isinstance(node, ast.FunctionDef | ast.Lambda | ast.GeneratorExp):
            outer, self._function = self._function, getattr(node, "name", "")
            self.generic_visit(node)
            self._function = outer
            return node
        self.generic_visit(node)
        if self._function is not None:
            return self._hooked(node)
        match node:
            # Such a call may read the clock, as START = time.time() does, or make or write a table.
            case ast.Assign(value=ast.Call(args=[]) as call):
                self._hooked(call)
            case ast.Call() if _last_name(node.func) in (*_TABLES, "dumps"):
                self._hooked(node)
        return _with_tables(node)

    def _hooked(self, node: ast.AST) -> ast.AST:
        match node:
            case ast.Call():
                node.func = _hook("callee", node.func)
            case ast.For() | ast.comprehension():
                node.iter = _hook("iterated", node.iter)
            case ast.Starred(ctx=ast.Load()) | ast.YieldFrom() | ast.Assign(targets=[ast.Tuple()]):
                node.value = _hook("iterated", node.value)
            case ast.AugAssign(op=ast.Mod(), target=ast.Name(id=name)):
                value = _hook("modulo_in_place", ast.Name(name, ast.Load()), node.value)
                return ast.copy_location(ast.Assign([node.target], value), node)
            case ast.AugAssign():
                is_sum = isinstance(node.op, ast.Add)
                node.value = _hook("iterated" if is_sum else "operand", node.value)
            case ast.BinOp(op=ast.Mod()):
                return _hook("modulo", node.left, node.right)
            case ast.FormattedValue():
                conversion = f"!{chr(node.conversion)}" if node.conversion > 0 else ""
                template = _attribute("format", ast.Constant(f"{{{conversion}:{{}}}}"))
                spec = node.format_spec or ast.copy_location(ast.Constant(""), node)
                return _hook("written", template, node.value, spec)
            case ast.JoinedStr():
                pieces = ast.copy_location(ast.List(node.values, ast.Load()), node)
                return _hook("dumped", _attribute("join", ast.Constant("")), pieces)
            case ast.Return() if node.value and self._function in _WRITE_TEXT:
                node.value = _hook("text", node.value)
            case ast.Attribute(ctx=ast.Store()) if getattr(node.value, "id", "") != "self":
                attribute = ast.copy_location(ast.Constant(node.attr), node)
                node.value = _hook("changed", node.value, attribute)
            case ast.Try() | ast.TryStar() | ast.With():
                guard = ast.withitem(ast.Call(_attribute("catching"), [], []))
                node.body = [ast.copy_location(ast.With([guard], node.body), node.body[0])]
            case ast.Match():
                parts = [part for case in node.cases for part in ast.walk(case.pattern)]
                named = [p.cls for p in parts if isinstance(p, ast.MatchClass)]
                node.subject = _hook("matched", ast.List(named, ast.Load()), node.subject)
            case ast.Compare():
                for i, (test, right) in enumerate(zip(node.ops, node.comparators, strict=True)):
                    if isinstance(test, ast.Is | ast.IsNot) and not isinstance(right, ast.Constant):
                        node.comparators[i] = _hook("identical", right)
        return _with_tables(node)


def _with_tables(node: ast.AST) -> ast.AST:
    """The node with a stand-in for the dict or set that it makes."""
    parts: ast.expr
    match node:
        case ast.Set():
            parts = ast.List(node.elts, ast.Load())
        case ast.SetComp():
            parts = ast.ListComp(node.elt, node.generators)
        case ast.Dict() if None not in node.keys:
            pairs = zip(filter(None, node.keys), node.values, strict=True)
            parts = ast.List([ast.Tuple(list(pair), ast.Load()) for pair in pairs], ast.Load())
        case ast.DictComp():
            parts = ast.ListComp(ast.Tuple([node.key, node.value], ast.Load()), node.generators)
        case ast.keyword(arg="default_factory") if _last_name(node.value) in _TABLES:
            return ast.keyword(node.arg, _hook("callee", node.value))
        case _:
            return node
    is_set = isinstance(node, ast.Set | ast.SetComp)
    return _hook("new_set" if is_set else "new_dict", ast.copy_location(parts, node))
