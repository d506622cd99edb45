"""The variables of a Python file that only assigns literals. It is parsed, and never run."""

import ast
import math
import warnings
from collections.abc import Collection
from typing import Any

from quadcodec.errors import InputError

_NOT_A_NUMBER = {"nan", "NaN", "NAN"}
_GROWTH = 50  # variables can refer to one another until a small file stands for gigabytes


class _NeedsRunningError(InputError):
    def __init__(self, node: ast.expr | ast.stmt) -> None:
        code = ast.unparse(node).partition("\n")[0][:60]
        super().__init__(
            f"line {node.lineno}: {code!r} would have to be run, and Quadview only reads literals "
            "and simple assignments; save the data set as sureal's JSON"
        )


def read_variables(text: str, wanted: Collection[str]) -> dict[str, Any]:
    """The values of the ``wanted`` variables. Others may hold anything, unless these use them."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about "\d" in a Windows path
            module = ast.parse(text)
        variables = _Variables(_GROWTH * len(text))
        for statement in module.body:
            variables.take(statement)
    except InputError:
        raise
    except SyntaxError as error:
        raise InputError(f"line {error.lineno or 1}: not valid Python: {error.msg}") from None
    except (RecursionError, MemoryError, ValueError):
        raise InputError("it is nested too deeply or too large") from None
    return {name: variables.get(name) for name in wanted if name in variables.values}


class _Variables:
    def __init__(self, budget: int) -> None:
        self.values: dict[str, Any] = {}
        self._sizes: dict[str, int] = {}
        self._budget = budget

    def get(self, name: str) -> Any:
        if isinstance(value := self.values[name], _NeedsRunningError):
            raise value
        return value

    def take(self, statement: ast.stmt) -> None:
        match statement:
            case ast.Import() | ast.ImportFrom() | ast.Pass() | ast.Expr(ast.Constant()):
                pass
            case ast.Assign(targets, value):
                for target in targets:
                    self._assign(target, value)
            case ast.AnnAssign(target, value=ast.expr() as value):
                self._assign(target, value)
            case ast.AugAssign(ast.Name(name) as target, ast.Add(), value):
                self._extend(name, target, value)
            case ast.Expr(ast.Call(ast.Attribute(ast.Name(name) as target, "append"), [item])):
                self._extend(name, target, ast.copy_location(ast.List([item]), item))
            case _:
                raise _NeedsRunningError(statement)

    def _assign(self, target: ast.expr, node: ast.expr) -> None:
        match target, node:
            case ast.Name(name), _:
                before = self._budget
                try:
                    self.values[name] = self._value(node)
                except _NeedsRunningError as error:
                    self.values[name] = error
                self._sizes[name] = before - self._budget
            case ast.Tuple(names), ast.Tuple(nodes) if len(names) == len(nodes) and all(
                isinstance(item, ast.Constant) for item in nodes
            ):
                for pair in zip(names, nodes, strict=True):
                    self._assign(*pair)
            case _:
                raise _NeedsRunningError(target)

    def _extend(self, name: str, target: ast.expr, node: ast.expr) -> None:
        before = self._budget
        items = self._value(node)
        if name not in self.values or not isinstance(self.get(name), list):
            raise _NeedsRunningError(target)
        if not isinstance(items, list):
            raise _NeedsRunningError(node)
        self.values[name].extend(items)
        self._sizes[name] += before - self._budget

    def _spend(self, size: int) -> None:
        self._budget -= size
        if self._budget < 0:
            raise MemoryError

    def _value(self, node: ast.expr) -> Any:
        self._spend(1)
        match node:
            case ast.Constant(str() | int() | float() | None as value):
                self._spend(len(str(value)))
                return value
            case ast.Name(name) if name in self.values:
                self._spend(self._sizes[name])
                value = self.get(name)
                return list(value) if isinstance(value, list) else value  # never inside itself
            case ast.Name(name) | ast.Attribute(attr=name) if name in _NOT_A_NUMBER:
                return math.nan
            case ast.Call(ast.Name("float"), [ast.Constant(str(text))]) if text in _NOT_A_NUMBER:
                return math.nan
            case ast.List(items):
                return list(map(self._value, items))
            case ast.Tuple(items):
                return tuple(map(self._value, items))
            case ast.Dict(keys, values) if all(keys):
                return self._dictionary(node, list(zip(filter(None, keys), values, strict=True)))
            case ast.Call(ast.Name("dict"), [], keywords) if all(word.arg for word in keywords):
                return self._dictionary(node, [(ast.Constant(k.arg), k.value) for k in keywords])
            case ast.UnaryOp(ast.USub(), ast.Constant(int() | float() as value)):
                return -value
            case ast.BinOp(left, ast.Add(), right):
                first, second = self._value(left), self._value(right)
                if type(first) is type(second) and isinstance(first, str | list):
                    return first + second
            case ast.JoinedStr(parts):
                return "".join(str(self._value(part)) for part in parts)
            case ast.FormattedValue(inner, -1, None):
                return self._value(inner)
        raise _NeedsRunningError(node)

    def _dictionary(self, node: ast.expr, pairs: list[tuple[ast.expr, ast.expr]]) -> dict[Any, Any]:
        entries = {}
        for key_node, item in pairs:
            key = self._value(key_node)
            value = self._path(item) if key == "path" else self._value(item)
            try:
                entries[key] = value
            except TypeError:  # a list for a key
                raise _NeedsRunningError(node) from None
        return entries

    def _path(self, node: ast.expr, is_folder: bool = False) -> str:
        """Only a path's end names a stimulus, so a folder that code works out stays as its code."""
        match node:
            case ast.BinOp(left, ast.Add() | ast.Div() as operator, right):
                slash = "/" * isinstance(operator, ast.Div)
                return self._path(left, True) + slash + self._path(right, is_folder)
            case ast.Call(ast.Attribute(attr=name) | ast.Name(name), [*folders, last]) if (
                name == "join" or name.endswith("path")
            ):
                parts = [*(self._path(f, True) for f in folders), self._path(last, is_folder)]
                return "/".join(parts)
            case ast.JoinedStr([ast.FormattedValue(folder), *rest]) if rest:
                return self._path(folder, True) + "".join(str(self._value(part)) for part in rest)
        try:
            return str(self._value(node))
        except _NeedsRunningError:
            if not is_folder:
                raise
            return ast.unparse(node) + "/"
