"""Reading an objective. The grammar below is all that is understood, and no text is ever run.

sum     = product {("+" | "-") product}
product = power {("*" | "/") power}
power   = {"+" | "-"} atom [("**" | "^") power]
atom    = number | variable | "E" | ("exp" | "log" | "ln" | "sqrt") "(" sum ")" | "(" sum ")"

A variable of any name can be written between backticks, with each backtick of its own doubled.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from flint import fmpq

from proofs_checks.answers.problem import Program
from proofs_checks.convex.expression import Need, Node, Objective, Requirement, add, call, multiply, number
from proofs_checks.convex.vanishing import pruned, zero_on_equalities
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import enforce
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import ONE, excerpt, parse

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*(?:\[[0-9, ]{1,40}\])?)"
    r"|(?P<quoted>`[^`]*(?:``[^`]*)*`)"
    r"|(?P<sign>\*\*|[-+*/^()])"
    r"|(?P<end>\Z)"
    r"|(?P<other>\S)"
)
_FUNCTIONS = ("exp", "log", "ln", "sqrt")


def quoted(name: str) -> str:
    """The text that stands for the variable of this name."""
    match = _TOKEN.fullmatch(name)
    return name if match and match.lastgroup == "name" else "`" + name.replace("`", "``") + "`"


class _Parser:
    def __init__(self, text: str, names: Sequence[str]) -> None:
        self.text, self.tokens, self.depth = text, _TOKEN.finditer(text), 0
        self.variables = {name: j for j, name in enumerate(names)}
        if len(self.variables) < len(names):
            raise InputError("two variables have the same name")
        self.domain: dict[tuple[Node, Need], Requirement] = {}
        self.token, self.end = next(self.tokens), 0

    def take(self, *wanted: str) -> str:
        """The next token, or "" if some are wanted and it is none of them."""
        text = self.token[0]
        if wanted and text not in wanted:
            return ""
        self.end, self.token = self.token.end(), next(self.tokens, self.token)
        return text

    def unexpected(self, wanted: str) -> InputError:
        found = excerpt(self.token[0]) if self.token[0] else "the end"
        return InputError(
            f"the objective, character {self.token.start() + 1}: expected {wanted}, not {found}"
        )

    def require(self, node: Node, need: Need, start: int) -> Node:
        text = self.text[start : min(self.end, start + 60)]
        self.domain.setdefault((node, need), Requirement(node, need, text))
        return node

    def sum(self) -> Node:
        terms = [(self.product(), ONE)]
        while sign := self.take("+", "-"):
            terms.append((self.product(), ONE if sign == "+" else -ONE))
        return terms[0][0] if len(terms) == 1 else add(terms)

    def product(self) -> Node:
        start = self.token.start()
        factors = [(self.power(), ONE)]
        while sign := self.take("*", "/"):
            node = self.power()
            factors.append((node, ONE) if sign == "*" else (self.require(node, "nonzero", start), -ONE))
        return factors[0][0] if len(factors) == 1 else multiply(factors)

    def power(self) -> Node:
        self.depth += 1
        enforce("depth", self.depth, "the nesting of the objective")
        start = self.token.start()
        if sign := self.take("+", "-"):
            node = add([(self.power(), ONE if sign == "+" else -ONE)])
        else:
            node = self.atom()
            if self.take("**", "^"):
                node = self.raised(node, self.power(), start)
        self.depth -= 1
        return node

    def raised(self, base: Node, exponent: Node, start: int) -> Node:
        if not exponent.is_number:
            if base.op == "exp":
                return call("exp", multiply([(exponent, ONE), (base.argument, ONE)]))
            logarithm = call("log", self.require(base, "positive", start))
            return call("exp", multiply([(exponent, ONE), (logarithm, ONE)]))
        power = exponent.constant
        if power.denominator != 1:
            self.require(base, "nonnegative" if power > 0 else "positive", start)
        elif power < 0:
            self.require(base, "nonzero", start)
        return multiply([(base, power)])

    def closed(self) -> Node:
        node = self.sum()
        if not self.take(")"):
            raise self.unexpected("an operator or ')'")
        return node

    def atom(self) -> Node:
        start, kind = self.token.start(), self.token.lastgroup
        if self.take("("):
            return self.closed()
        if kind == "number":
            return number(parse(self.take()))
        if kind not in ("name", "quoted"):
            raise self.unexpected("a number, a variable or '('")
        name = self.take()
        if kind == "quoted":
            name = name[1:-1].replace("``", "`")
        elif name in _FUNCTIONS and self.take("("):
            argument = self.closed()
            if name == "sqrt":
                return self.raised(argument, number(fmpq(1, 2)), start)
            if name == "exp":
                return call("exp", argument)
            return call("log", self.require(argument, "positive", start))
        if name in self.variables:
            return Node("variable", index=self.variables[name])
        if name == "E" and kind == "name":
            return call("exp", number(ONE))
        raise InputError(
            f"the objective, character {start + 1}: {excerpt(name)} is not a variable, "
            "the constant E, or one of exp(…), log(…) and sqrt(…)"
        )


def parse_objective(text: str, names: Sequence[str]) -> Objective:
    parser = _Parser(text, names)
    try:
        root = parser.sum()
    except RecursionError:
        raise InputError("the objective is nested too deeply") from None
    if parser.token.lastgroup != "end":
        raise parser.unexpected("an operator")
    return Objective(root, tuple(parser.domain.values()))


@once
def parsed(problem: Program) -> Objective:
    return parse_objective(problem.expression or "", problem.columns)


@once
def minimized(problem: Program) -> Objective:
    """The function to minimize where the equalities hold: the objective, negated if the sense is max."""
    found = parsed(problem)
    if any(requirement.node.varies for requirement in found.domain):
        found = pruned(found, zero_on_equalities(problem))
    return Objective(add([(found.root, fmpq(problem.sign))]), found.domain)
