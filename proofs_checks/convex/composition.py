"""The proof, by composition rules, that an objective is defined and convex on the feasible interior.

Each test says True only for what it has proved; False means "not known". A `sign` of −1 asks the same
question about the negated node. docs/convex.md lists the rules.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

from flint import fmpq

from proofs_checks.answers.monotone import convexifier
from proofs_checks.answers.problem import Numbers, Program
from proofs_checks.convex import univariate
from proofs_checks.convex.derivatives import Evaluation
from proofs_checks.convex.expression import Need, Node, Polynomial, Requirement, add, multiply
from proofs_checks.convex.parser import minimized
from proofs_checks.convex.ranges import Ranges
from proofs_checks.exact.errors import InputError, NotMonotoneError
from proofs_checks.exact.matrix import Matrix, Row
from proofs_checks.exact.numbers import ONE, ZERO
from proofs_checks.exact.precision import at_precision
from proofs_checks.exact.scalars import Undecided
from proofs_checks.exact.semidefinite import negative_direction

Terms = Sequence[tuple[Node, fmpq]]


def _sign(value: fmpq) -> int:
    return 1 if value > 0 else -1


def _homogenized(polynomial: Polynomial, n: int) -> Matrix:
    """The symmetric matrix of twice the polynomial, as a form in (x, 1)."""
    rows: list[Row] = [{} for _ in range(n + 1)]
    for monomial, value in polynomial.items():
        i, j = (*monomial, n, n)[:2]
        rows[i][j] = rows[j][i] = 2 * value if i == j else value
    return Matrix.of(rows, n + 1)


def _normalized(node: Node) -> tuple[Node, fmpq]:
    """The node as a positive multiple of one whose first weight is ±1."""
    scale = abs(node.summands[0][1])
    return add([(node, 1 / scale)]), scale


class Composition:
    """`x` must be feasible, and strictly so in every inequality. See `Ranges` for the other arguments."""

    def __init__(
        self,
        problem: Program,
        x: Sequence[fmpq],
        multipliers: Sequence[Numbers] = (),
        find: Callable[[Row], Numbers | None] | None = None,
    ) -> None:
        self.problem, self.ranges, self._at_x = problem, Ranges(problem, multipliers, find), Evaluation(x)
        for name in ("nonnegative", "nonzero", "convex", "log_convex"):  # a node is met many times
            setattr(self, name, cache(getattr(self, name)))

    def proves(self) -> bool:
        objective = minimized(self.problem)
        root = objective.root
        return all(map(self.meets, objective.domain)) and (self.convex(root, 1) or self._by_parts(root))

    def meets(self, requirement: Requirement) -> bool:
        return self._is(requirement.node, requirement.need)

    def _is(self, node: Node, need: Need) -> bool:
        if (need == "nonzero" or self.nonnegative(node, 1)) and (need == "nonnegative" or self.nonzero(node)):
            return True
        sign, form = self._sign_at_x(node), univariate.only_form(node)
        if form is None or not sign or (sign < 0 and need != "nonzero"):
            return False
        return self._along(form, add([(node, fmpq(sign))]), 0, strictly=need != "nonnegative")

    def _sign_at_x(self, node: Node) -> int:
        """0 if it is 0 or not known."""
        try:
            with at_precision(256):
                value = self._at_x.jet(node).value
        except Undecided:
            return 0
        return 1 if value > 0 else -1 if value < 0 else 0

    def _along(self, form: Node, node: Node, order: int, *, strictly: bool = False) -> bool:
        """Whether this derivative of a function of the form is nonnegative, or positive, on its range."""
        try:
            node = univariate.in_terms_of(node, form)
            for _ in range(order):
                if not univariate.is_small(node):
                    return False
                node = univariate.derivative(node)
        except InputError:  # the derivative is beyond the limits
            return False
        spans = (self.ranges.of(form, rows) for rows in ((False, True) if self.problem.m else (False,)))
        return any(univariate.is_nonnegative(node, span, strictly=strictly) for span in spans)

    def _by_parts(self, root: Node) -> bool:
        """The terms in one linear form may be convex together, by the sign of their second derivative."""
        groups: dict[Node | None, list[tuple[Node, fmpq]]] = {}
        for term, w in root.nonlinear:
            groups.setdefault(univariate.only_form(term), []).append((term, w))
        rest = []
        for form, terms in groups.items():
            total = add(terms)
            factors = (factor for node in total.nodes() if node.op == "product" for factor in node.terms)
            smooth = (self._is(base, "nonzero") for base, p in factors if p.denominator != 1)
            if form is None or self.convex(total, 1) or not (all(smooth) and self._along(form, total, 2)):
                rest += terms
        return len(rest) < len(root.nonlinear) and self.convex(add(rest), 1)

    def positive(self, node: Node, sign: int = 1) -> bool:
        return self.nonnegative(node, sign) and self.nonzero(node)

    def _in_range(self, node: Node, sign: int, rows: bool) -> bool:
        low, high = self.ranges.of(node, rows)
        return low >= 0 if sign > 0 else high <= 0

    def nonnegative(self, node: Node, sign: int) -> bool:
        if self._in_range(node, sign, False):
            return True
        return self._is_square(add([(node, fmpq(sign))])) or self._in_range(node, sign, True)

    def _is_square(self, node: Node) -> bool:
        """Whether it is a quadratic that is nowhere negative, and so a sum of squares of affine forms."""
        if node.quadratic is None or not node.nonlinear:
            return False
        return negative_direction(_homogenized(node.quadratic, self.problem.n)) is None

    def nonzero(self, node: Node) -> bool:
        low, high = self.ranges.of(node, False)
        if low > 0 or high < 0 or node.op == "exp":
            return True
        if node.op == "product":
            return all(self.nonzero(base) for base, _ in node.terms)
        if not (sign := self._sign_at_x(node)) or not self.nonnegative(node, sign):
            return False
        # A concave function that is nonnegative, and positive somewhere, is positive on the whole interior.
        if self.convex(node, -sign):
            return True
        if node.op == "sum" and sign * node.constant >= 0:
            signed = all(self.nonnegative(term, sign * _sign(w)) for term, w in node.terms)
            if signed and any(self.nonzero(term) for term, _ in node.terms):
                return True
        low, high = self.ranges.of(node, True)
        return low > 0 or high < 0

    def convex(self, node: Node, sign: int) -> bool:
        if not node.varies or not node.nonlinear:
            return True
        if node.op == "exp":
            return sign > 0 and self.convex(node.argument, 1)
        if node.op == "log":
            return self.log_convex(node.argument, sign)
        if node.op == "product" and all(base.varies for base, _ in node.terms) and self._product(node, sign):
            return True
        groups: dict[Node, list[tuple[Node, fmpq]]] = {}
        for term, w in node.nonlinear:  # irrational constants, as in x·log(x)/log(2), come out first
            scale = multiply(factor for factor in term.factors if not factor[0].varies)
            rest = multiply(factor for factor in term.factors if factor[0].varies)
            groups.setdefault(scale, []).append((rest, sign * w))
        for scale, terms in groups.items():
            total = add(terms)
            if scale.is_number and all(a.op != "sum" for a, _ in terms):
                if not self._sum(total.nonlinear):
                    return False
            elif not any(self.nonnegative(scale, s) and self.convex(total, s) for s in (1, -1)):
                return False
        return True

    def _atom(self, term: Node, w: fmpq) -> bool:
        return self._product(term, _sign(w)) if term.op == "product" else self.convex(term, _sign(w))

    def _sum(self, terms: Terms) -> bool:
        """Terms that are not convex one by one may be so as a quadratic form, or as entropies."""
        hard = [(term, w) for term, w in terms if not self._atom(term, w)]
        quadratic = [(term, w) for term, w in terms if term.quadratic is not None]
        pooled, plain = any(term.quadratic is not None for term, _ in hard), len(quadratic)
        entropies: dict[Node, dict[Node, fmpq]] = {}
        for term, w in hard:
            if term.quadratic is None and not self._entropy_terms(term, w, entropies, quadratic):
                return False
        if (pooled or len(quadratic) > plain) and not self._quadratic(add(quadratic)):
            return False
        return self._entropies(entropies)

    def _quadratic(self, node: Node) -> bool:
        n = self.problem.n
        Q = _homogenized(node.quadratic or {}, n).select(range(n), range(n))
        try:
            convexifier(replace(self.problem, expression=None, sense="min", Q=Q))
        except NotMonotoneError:
            return False
        return True

    def _logarithms(self, node: Node) -> Terms:
        """log(node) as Σ weight·log(part), up to a constant."""
        if not node.varies:
            return []
        node = _normalized(node)[0]
        if node.op != "product" or not all(self.positive(base) for base, _ in node.terms):
            return [(node, ONE)]
        return [(part, p * w) for base, p in node.terms for part, w in self._logarithms(base)]

    def _entropy_terms(
        self, term: Node, w: fmpq, table: dict[Node, dict[Node, fmpq]], quadratic: list[tuple[Node, fmpq]]
    ) -> bool:
        """Enter w·u·(Σ weight·log(v) + affine), for an affine u, as table[u][v] and as a quadratic."""
        if len(term.factors) != 2 or any(p != 1 for _, p in term.factors):
            return False
        (u, _), (rest, _) = sorted(term.factors, key=lambda factor: bool(factor[0].nonlinear))
        if u.nonlinear or any(part.varies and part.op != "log" for part, _ in rest.nonlinear):
            return False
        if affine := [(part, a) for part, a in rest.summands if part.op == "variable"]:
            quadratic.append((multiply([(u, ONE), (add(affine), ONE)]), w))
        sign = 1 if self.nonnegative(u, 1) else -1
        u, scale = _normalized(add([(u, fmpq(sign))]))
        row = table.setdefault(u, {})
        for part, a in rest.nonlinear:
            for v, b in self._logarithms(part.argument) if part.varies else ():
                row[v] = row.get(v, ZERO) + w * sign * scale * a * b
        return True

    def _entropies(self, table: dict[Node, dict[Node, fmpq]]) -> bool:
        """a·u·log(u) − Σ bᵥ·u·log(v) is convex if u > 0, each v is concave, bᵥ ≥ 0 and Σ bᵥ ≤ a."""
        for u in [u for u, row in table.items() if u.op == "sum" and sum(row.values()) < 0]:
            # (x + y)·log(x + y) can only be offset by x·log(x) and y·log(y), so multiply it out.
            weights = table.pop(u)
            if any(u.constant * b > 0 or not self.convex(v, -1) for v, b in weights.items()):
                return False
            for variable, a in u.terms:
                row = table.setdefault(variable, {})
                row |= {v: row.get(v, ZERO) + a * b for v, b in weights.items()}
        return all(
            self.positive(u)
            and sum(row.values()) >= 0
            and all(v == u or (b <= 0 and self.convex(v, -1)) for v, b in row.items())
            for u, row in table.items()
        )

    def log_convex(self, node: Node, sign: int) -> bool:
        """Whether the node is positive, and sign·log(node) is convex."""
        if node.op == "exp":
            return self.convex(node.argument, sign)
        if not self.positive(node):
            return False
        if not node.varies or (sign < 0 and self.convex(node, -1)):
            return True
        if node.op == "product":
            return all(self.log_convex(base, sign * _sign(p)) for base, p in node.terms)
        if node.op != "sum" or node.constant < 0 or (sign < 0 and (node.constant or len(node.terms) > 1)):
            return False
        return all(w > 0 and self.log_convex(term, sign) for term, w in node.terms)

    def _convex_power(self, base: Node, p: fmpq) -> bool:
        """Whether |base|^p is convex, for p > 0."""
        if p >= 1 and self.convex(base, 1) and (self.convex(base, -1) or self.nonnegative(base, 1)):
            return True
        if p >= 1 and self.convex(base, -1) and self.nonnegative(base, -1):
            return True
        if (2 * p >= 1 and self._is_square(base)) or self.log_convex(base, 1):
            return True
        if base.op == "product":
            varying = [(b, e) for b, e in base.terms if b.varies]
            return (
                len(varying) == 1
                and varying[0][1] > 0
                and self._convex_power(varying[0][0], varying[0][1] * p)
            )
        # (Σ wᵢtᵢ)^p is a weighted (1/p)-norm of the tᵢ^p, and it rises with each.
        return (
            base.op == "sum"
            and p < 1
            and base.constant >= 0
            and all(w > 0 and self.nonnegative(t, 1) and self._convex_power(t, p) for t, w in base.terms)
        )

    def _flattened(self, factors: Terms) -> list[tuple[Node, fmpq]]:
        """√(xy) as √x·√y, where the signs allow it."""
        flat: list[tuple[Node, fmpq]] = []
        for base, p in factors:
            if base.op == "product" and all(self.nonnegative(inner, 1) for inner, _ in base.terms):
                flat += self._flattened([(inner, e * p) for inner, e in base.terms if inner.varies])
            else:
                flat.append((base, p))
        return flat

    def _product(self, node: Node, sign: int) -> bool:
        factors = []
        for base, p in self._flattened(node.terms):
            if p.numerator % 2 == 0 and p > 0:
                pass  # an even power, or one whose base is nonnegative wherever it is defined
            elif p.denominator == 1 and not self.nonnegative(base, 1):
                if not self.nonnegative(base, -1):
                    return False
                base, sign = add([(base, -ONE)]), -sign if p.numerator % 2 else sign
            factors.append((base, p))
        # Now the node is sign·Π |base|^p.
        above = [(base, p) for base, p in factors if p > 0]
        below = [(base, p) for base, p in factors if p < 0]
        if sign < 0:  # a geometric mean
            concave = (self.nonnegative(base, 1) and self.convex(base, -1) for base, _ in above)
            return not below and sum(p for _, p in above) <= 1 and all(concave)
        if all(self.log_convex(base, _sign(p)) for base, p in factors):
            return True
        if len(above) == 1 and all(self.positive(base) and self.convex(base, -1) for base, _ in below):
            # t^(1+k)/Π vᵢ^kᵢ with k = Σ kᵢ is convex, rises with t ≥ 0 and falls with each vᵢ.
            return self._convex_power(above[0][0], above[0][1] / (1 - sum(p for _, p in below)))
        if len(above) == 2 and not below:  # u^p·exp(a), with p ≥ 1 and a rising in proportion to u ≥ 0
            (u, p), (e, _) = sorted(above, key=lambda factor: factor[0].op == "exp")
            if e.op == "exp" and p >= 1 and not u.nonlinear and not e.argument.nonlinear:
                a, b = (_normalized(v)[0].linear if v.linear else None for v in (u, e.argument))
                return a == b and self.nonnegative(u, 1)
        return False
