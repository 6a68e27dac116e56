"""Proving that an objective is defined and convex."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from flint import fmpq

from exactipm.solver.convex.polyhedron import Polyhedron
from exactipm.solver.convex.search import divisors, undefined
from proofs_checks.answers.problem import Numbers, Program
from proofs_checks.convex.composition import Composition
from proofs_checks.convex.derivatives import Evaluation
from proofs_checks.convex.expression import Requirement
from proofs_checks.convex.parser import minimized
from proofs_checks.exact.precision import at_precision
from proofs_checks.exact.scalars import Undecided


def convexity_proof(p: Program, x: Sequence[fmpq], polyhedron: Polyhedron) -> tuple[Numbers, ...] | None:
    """The multipliers with which the composition rules prove it, or None. `x` is in the interior.

    Raises `Undefined` if an affine argument is seen to leave the domain.
    """
    with at_precision(256), suppress(Undecided):
        Evaluation(x).of(minimized(p))
    if Composition(p, x).proves():  # the bounds usually suffice, and then no LP is needed
        return ()
    proof = Composition(p, x, find=polyhedron.multipliers)
    for requirement in minimized(p).domain:
        if not proof.meets(requirement):
            _refuse_affine(requirement, x, polyhedron)
            return None
    # The checker has all the multipliers at once, and it is its proof that counts.
    if p.m and proof.proves() and Composition(p, x, proof.ranges.multipliers).proves():
        return tuple(proof.ranges.multipliers)
    return None


def _refuse_affine(requirement: Requirement, x: Sequence[fmpq], polyhedron: Polyhedron) -> None:
    """Where a requirement is about an affine form, its extremes settle it."""
    nodes = divisors(requirement.node) if requirement.need == "nonzero" else [requirement.node]
    for node in (node for node in nodes if node.linear and not node.nonlinear):
        sign = -1 if Evaluation(x).jet(node).value < 0 else 1
        least = polyhedron.lowest({j: sign * w for j, w in node.linear.items()}).objective
        if least is None or least + sign * node.constant < 0:
            raise undefined(requirement, "and that one changes sign there")
