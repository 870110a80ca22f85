"""Formulas over named prices. They are parsed and walked, never executed as code.

Numbers are taken from the formula's own text, since Python's parser would make a float of 1.6.
"""

import ast
import operator
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache

from portal.errors import Refusal

MAX_LENGTH = 500
_NUMBER = re.compile(r"\d{1,12}(\.\d{1,12})?")
_OPERATORS: dict[type, Callable[[Fraction, Fraction], Fraction]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_FUNCTIONS: dict[str, Callable[[Sequence[Fraction]], Fraction]] = {
    "MEAN": lambda values: sum(values, Fraction(0)) / len(values),
    "MIN": min,
    "MAX": max,
}
_HELP = "Use codes, numbers such as 1.6, + - * / and brackets, and mean(), min() or max()."

Value = Callable[[Mapping[str, Fraction]], Fraction]


def _degree(node: ast.expr, names: Collection[str]) -> int:
    """0 if it does not depend on the names, 1 if it is linear in them, and otherwise more."""
    match node:
        case ast.Name(name):
            return int(name in names)
        case ast.UnaryOp(_, operand):
            return _degree(operand, names)
        case ast.BinOp(left, ast.Mult(), right):
            return _degree(left, names) + _degree(right, names)
        case ast.BinOp(left, ast.Div(), right):
            return _degree(left, names) + 2 * _degree(right, names)
        case ast.BinOp(left, _, right):
            return max(_degree(left, names), _degree(right, names))
        case ast.Call(ast.Name(name), arguments):
            highest = max(_degree(argument, names) for argument in arguments)
            return highest if name == "MEAN" else 2 * highest
    return 0


class Formula:
    def __init__(self, text: str) -> None:
        self.text = " ".join(text.upper().replace("−", "-").replace("×", "*").split())
        self.names: list[str] = []
        if len(self.text) > MAX_LENGTH:
            raise Refusal(f"Keep the formula to {MAX_LENGTH} characters.", "formula")
        if odd := re.search(r"[^A-Z0-9_+*/().,\s-]", self.text):
            raise Refusal(f"A formula cannot hold “{odd[0]}”. {_HELP}", "formula")
        try:
            self._tree = ast.parse(self.text, mode="eval").body
            self._value = self._compile(self._tree)
        except (SyntaxError, RecursionError, MemoryError):
            raise Refusal(f"The formula cannot be read. {_HELP}", "formula") from None

    def _compile(self, node: ast.expr) -> Value:
        source = ast.get_source_segment(self.text, node) or ""
        match node:
            case ast.Name(name):
                if name not in self.names:
                    self.names.append(name)
                return lambda given: given[name]
            case ast.Constant() if _NUMBER.fullmatch(source):
                return lambda given: Fraction(source)
            case ast.UnaryOp(ast.USub(), operand):
                inner = self._compile(operand)
                return lambda given: -inner(given)
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                one, other = self._compile(left), self._compile(right)
                return lambda given: _OPERATORS[type(sign)](one(given), other(given))
            case ast.Call(ast.Name(name), [_, _, *_] as arguments, []) if name in _FUNCTIONS:
                parts = [self._compile(argument) for argument in arguments]
                return lambda given: _FUNCTIONS[name]([part(given) for part in parts])
        raise Refusal(f"A formula cannot hold “{source}”. {_HELP}", "formula")

    def value(self, given: Mapping[str, Fraction]) -> Fraction:
        """Raises ZeroDivisionError, and KeyError for a name that is not given."""
        return self._value(given)

    def rises_evenly_with(self, names: Collection[str], given: Mapping[str, Fraction]) -> bool:
        """Whether it only scales and adds them, so that their lows give its low."""
        if _degree(self._tree, names) != 1:
            return False
        value = self.value(given)
        return all(self.value({**given, name: given[name] + 1}) > value for name in names)


parsed = lru_cache(maxsize=512)(Formula)
