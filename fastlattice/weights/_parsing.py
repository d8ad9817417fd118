"""From the text of a formula to its tree. Python's parser reads it, and nothing executes it."""

import ast
import re
from functools import lru_cache
from typing import NamedTuple

from .._base.checks import warn

MOST_CHARACTERS, MOST_DEPTH = 1000, 100
FUNCTIONS = ("exp", "log", "sqrt", "factorial")

_NUMBER = r"(?:\d++\.?+\d*+|\.\d++)(?:e[-+]?\d++)?+"
_TOKEN = re.compile(
    rf"\s*(?:(?P<number>{_NUMBER})|(?P<word>[^\W\d_]{{2,}}\d*|[^\W\d_])|(?P<sign>\*\*|\S))"
)
_SLASH_AFTER_POWER = re.compile(rf"(\^[-+]?(?:{_NUMBER}|[jl]))/({_NUMBER})(?![\^!])")
# A factorial becomes an attribute, which binds just as tightly.
_SIGNS = {"^": "**", "!": ".factorial", "[": "(", "{": "(", "]": ")", "}": ")"}
_SIGNS |= {"\u2212": "-", "\u00b7": "*", "\u00d7": "*"} | {sign: sign for sign in "+-*/()"}
_WORDS = {"ln": "log", "\u03c0": "pi", "\u2113": "l"}
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}


class Node(NamedTuple):
    """An operator, a function or "negative" with its operands; or a digit string, "pi" or "x"."""

    name: str
    operands: tuple["Node", ...] = ()

    @property
    def is_constant(self) -> bool:
        return self.name != "x" and all(operand.is_constant for operand in self.operands)


def parse(text: str, variable: str) -> Node:
    """The tree of a formula in one variable. The ValueError for any other text says why."""
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"it is longer than {MOST_CHARACTERS} characters")
    plain = text.strip().lower().replace("**", "^")
    tree = _tree_of(plain, variable)
    if match := _SLASH_AFTER_POWER.search(plain := "".join(plain.split())):
        power = f"({plain[: match.end(1)]})/{match[2]}"
        other = f"{plain[: match.start()]}^({match[0][1:]})"
        if power.count("(") != power.count(")"):
            power, other = f"(...{match[1]})/{match[2]}", f"...^({match[0][1:]})"
        warn(f"{text!r} is read as {power}; for a fraction in the exponent, write {other}")
    return tree


@lru_cache(maxsize=64)
def _tree_of(text: str, variable: str) -> Node:
    if re.search(r"!\s*!", text):
        raise ValueError("a double factorial is unknown; (j!)! is the factorial of j!")
    numbers: list[str] = []
    source = " ".join(_translate(token, variable, numbers) for token in _TOKEN.finditer(text))
    try:
        return _convert(ast.parse(source, mode="eval").body, numbers, 0)
    except (SyntaxError, RecursionError, MemoryError):
        raise ValueError(
            "a bracket or an operator is missing or out of place (the Windows prompt drops ^)"
        ) from None


def _translate(token: re.Match[str], variable: str, numbers: list[str]) -> str:
    """A token in Python's words. Numbers become names, so that their digits stay as written."""
    if token["number"]:
        numbers.append(token["number"])
        return f"n{len(numbers) - 1}"
    if token["sign"] in _SIGNS:
        return _SIGNS[token["sign"]]
    if (word := _WORDS.get(token["word"], token["word"])) in (variable, "pi", *FUNCTIONS):
        return "x" if word == variable else word
    known = ", ".join((variable, "pi", *FUNCTIONS))
    if {word, variable} == {"j", "l"}:
        raise ValueError(
            "j is for the weights of coordinates, and l for those of orders; give the two apart, "
            "as fl.POD(order, product), or --order-weights and --weights"
        )
    raise ValueError(f"{token[0].strip()!r:.30} is unknown; a formula has numbers, {known} and !")


def _convert(node: ast.expr, numbers: list[str], depth: int) -> Node:
    if depth > MOST_DEPTH:
        raise ValueError(f"it is nested more than {MOST_DEPTH} deep")

    def branch(name: str, *operands: ast.expr) -> Node:
        return Node(name, tuple(_convert(each, numbers, depth + 1) for each in operands))

    match node:
        case ast.Name(name) if name not in FUNCTIONS:
            return Node(numbers[int(name[1:])] if name[0] == "n" else name)
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            return branch(_OPERATORS[type(operator)], left, right)
        case ast.UnaryOp(ast.UAdd(), operand):
            return _convert(operand, numbers, depth + 1)
        case ast.UnaryOp(ast.USub(), operand):
            return branch("negative", operand)
        case ast.Call(ast.Name(name), [operand], []) if name in FUNCTIONS:
            return branch(name, operand)
        case ast.Attribute(operand):
            return branch("factorial", operand)
    raise SyntaxError
