"""An LP's proof in the VIPR format (version 1.1), for checkers that share no code with exactipm.

The format knows only constraints with one side, so each side of a column or a row is a constraint of its
own. The whole derivation is one linear combination of them: the duals, or the Farkas multipliers.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from flint import fmpq

from exactipm.formats.detect import compression
from proofs_checks.answers.certificate import Certificate
from proofs_checks.answers.problem import Problem, Program
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.matrix import Row
from proofs_checks.exact.numbers import ONE, ZERO

_KINDS = {"qp": "a QP", "lcp": "an LCP", "hlcp": "a horizontal LCP", "convex": "a convex program"}
_INSTEAD = "name the certificate NAME.json instead"
_KEYWORDS = ("VER", "VAR", "INT", "OBJ", "CON", "RTP", "SOL", "DER")


class _Constraint(NamedTuple):
    owner: int  # a column, or a row numbered on from the columns
    name: str
    sense: str  # G, L or E
    side: fmpq
    entries: Row


def is_vipr(path: str | os.PathLike[str]) -> bool:
    """Whether the name ends in .vipr, before any extension that asks for compression."""
    name = os.fsdecode(path)
    return name.lower().removesuffix(compression(name)).endswith(".vipr")


def require_lp(problem: Problem) -> Program:
    if not isinstance(problem, Program) or problem.kind != "lp":
        raise InputError(f"the VIPR format holds only LPs, and this is {_KINDS[problem.kind]}; {_INSTEAD}")
    return problem


def vipr_text(problem: Problem, certificate: Certificate) -> str:
    """The file for a checked certificate. Raises `InputError` for what the format cannot state."""
    p = require_lp(problem)
    if certificate.status == "unbounded":
        raise InputError(
            f"no certificate is written, because the VIPR format cannot state that an LP is unbounded; {_INSTEAD}"
        )
    columns, constraints = _words(p.columns), _constraints(p)
    *names, goal = _words([*(constraint.name for constraint in constraints), "conclusion"])
    notes = ["Written by exactipm."]
    notes += [f"The variable {old!a} is called {new}." for old, new in zip(p.columns, columns) if old != new]
    notes += [
        f"The constraint {c.name!a} is called {new}." for c, new in zip(constraints, names) if c.name != new
    ]
    if certificate.status == "optimal":
        assert certificate.x is not None and certificate.y is not None and certificate.objective is not None
        value = certificate.objective - p.constant
        multipliers = _multipliers(constraints, [*(certificate.reduced_costs or ()), *certificate.y], p.sign)
        claim = [f"RTP range {value} {value}", "SOL 1", f"optimum {_sparse(dict(enumerate(certificate.x)))}"]
        conclusion = f"{'G' if p.sense == 'min' else 'L'} {value} OBJ"
        if p.constant:
            notes.append(
                f"The optimal value is {certificate.objective}: {value}, as proved here, plus the constant."
            )
    else:
        multipliers = _contradiction(p, constraints, certificate.farkas or ())
        claim = ["RTP infeas", "SOL 0"]
        conclusion = f"G {sum((v * constraints[k].side for k, v in multipliers.items()), ZERO)} 0"
    if p.constant:
        notes.insert(1, f"The format has no objective constant, so the constant {p.constant} is left out.")
    lines = [
        *(f"% {note}" for note in notes),
        "VER 1.1",
        f"VAR {p.n}",
        *columns,
        "INT 0",
        f"OBJ {p.sense}",
        _sparse(dict(enumerate(p.c))),
        f"CON {len(constraints)} {sum(constraint.owner < p.n for constraint in constraints)}",
        *(f"{name} {c.sense} {c.side} {_sparse(c.entries)}" for name, c in zip(names, constraints)),
        *claim,
        "DER 1",
        f"{goal} {conclusion} {{ lin {_sparse(multipliers)} }} -1",
    ]
    return "\n".join(lines) + "\n"


def _constraints(p: Program) -> list[_Constraint]:
    """The finite sides of the columns, which the format wants first, and then those of the rows."""
    found = []
    rows = [*({j: ONE} for j in range(p.n)), *p.A.rows]
    everything = zip(p.columns + p.rows, p.lower + p.row_lower, p.upper + p.row_upper, rows)
    for k, (name, low, high, row) in enumerate(everything):
        sides = [("G", "_lower", low), ("L", "_upper", high)]
        if low is not None and low == high:
            sides = [("E", "_fixed", low)]
        stated = [(sense, suffix, side) for sense, suffix, side in sides if side is not None]
        for sense, suffix, side in stated:
            found.append(_Constraint(k, name + suffix * (k < p.n or len(stated) > 1), sense, side, row))
    # Some versions of viprchk refuse a file with no constraint.
    return found or [_Constraint(p.n, "trivial", "G", ZERO, {})]


def _multipliers(constraints: Sequence[_Constraint], duals: Sequence[fmpq], sign: int) -> dict[int, fmpq]:
    """Each dual, on the side that it presses against: the lower one where sign × dual is positive."""
    return {
        k: duals[c.owner]
        for k, c in enumerate(constraints)
        if c.owner < len(duals) and c.sense in ("E", "G" if sign * duals[c.owner] > 0 else "L")
    }


def _contradiction(p: Program, constraints: Sequence[_Constraint], y: Sequence[fmpq]) -> dict[int, fmpq]:
    """Multipliers whose combination says that 0 is at least a positive number."""
    for k, (first, second) in enumerate(zip(constraints, constraints[1:])):  # noqa: RUF007
        if first.owner == second.owner and first.side > second.side:
            return {k: ONE, k + 1: -ONE}
    return _multipliers(constraints, [*(-v for v in p.A.T.times(y)), *y], 1)


def _sparse(entries: Mapping[int, fmpq]) -> str:
    pairs = [f"{k} {entries[k]}" for k in sorted(entries) if entries[k]]
    return "  ".join([str(len(pairs)), *pairs])


def _words(names: Iterable[str]) -> list[str]:
    """Distinct words of printable ASCII, with none of the format's own marks. A name that is one stays."""
    names = list(names)
    reserved, found = {*names, *_KEYWORDS}, dict[str, None]()
    for k, name in enumerate(names, 1):
        word = re.sub("[^!-~]|[%{}]", "_", name) or "_"
        if word != name or word in found or word in _KEYWORDS:
            while word in reserved:
                word += f"_{k}"
            reserved.add(word)
        found[word] = None
    return list(found)
