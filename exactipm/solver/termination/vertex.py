"""An optimal vertex of an LP, from any optimal solution."""

from __future__ import annotations

import warnings
from dataclasses import replace

from exactipm.solver.budget import Clock
from exactipm.solver.termination.purify import purify
from proofs_checks.answers.certificate import Certificate, is_vertex
from proofs_checks.answers.problem import Program


def at_vertex(program: Program, certificate: Certificate, clock: Clock) -> Certificate:
    """The same proof, with x moved to a vertex of the optimal face. The old x stays to prove the partition."""
    if certificate.status != "optimal" or certificate.x is None:
        return certificate
    p, x = program, certificate.x
    if is_vertex(p, x):
        return replace(certificate, vertex=True)
    z = purify(p.A, [*x, *p.A.times(x)], p.lower + p.row_lower, p.upper + p.row_upper, {}, clock)
    moved = tuple(z[: p.n])
    if not (found := is_vertex(p, moved)):
        warnings.warn("the feasible set contains a line, so it has no vertex", stacklevel=2)
    if certificate.partition is not None and certificate.strict_x is None and moved != x:
        certificate = replace(certificate, strict_x=x, strict_y=certificate.y)
    return replace(certificate, x=moved, vertex=found)
