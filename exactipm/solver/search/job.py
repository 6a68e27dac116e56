"""A plain solve by the fastest way: iterates in doubles, then the same exact rounding and certificate."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from exactipm.results import steps
from exactipm.results.result import Course
from exactipm.solver.budget import LimitReached
from exactipm.solver.driver import Job
from exactipm.solver.linalg.doubles import dyadic, floats
from exactipm.solver.linalg.float_system import FAILURES, float_system
from exactipm.solver.search.iterates import FloatIterate, float_iterates
from exactipm.solver.termination.early import round_to_face
from exactipm.solver.termination.guess import face_from
from proofs_checks.audit.record import Point
from proofs_checks.exact.vectors import Vector

_FIRST_TRY = 20  # bits by which the gap has fallen before any rounding


def _exact(iterate: FloatIterate) -> Vector:
    return dyadic(iterate.u, max(0, 53 - math.frexp(iterate.u.min())[1]))


class ShortcutJob(Job):
    """Where doubles give out before the face is clear, the exact method goes on from their last good iterate."""

    def _until_rounded(self) -> Iterator[steps.Step]:
        run, seen, last_try = self.run, list[FloatIterate](), 0.0
        for iterate in self._float_iterates():
            seen.append(iterate)
            depth = math.log2((seen[0].u @ seen[0].v) / (iterate.u @ iterate.v))  # bits by which the gap fell
            if depth < max(_FIRST_TRY, last_try + 5):
                continue
            face, clear = face_from(iterate.slopes.tolist(), run.system.is_skew)
            if not clear:
                continue
            if self._is_dead_end(face):
                return
            bits, last_try = min(53, max(24, int(depth))), depth
            run.solution = round_to_face(run.system, list(_exact(iterate)), face, bits, self.clock)
            if run.solution is not None:
                return
        run.point = next(filter(None, map(self._feasible, reversed(seen))), run.point)
        yield from super()._until_rounded()

    def _float_iterates(self) -> Iterator[FloatIterate]:
        run, limit = self.run, self.options.max_iterations
        try:
            start = [floats(vector) for vector in (run.system.q, run.point.x, run.point.s)]
        except FAILURES:
            return
        if (system := float_system(run.system)) is not None:
            for iterate in float_iterates(system, *start):
                self.clock.check()
                yield iterate
                if limit is not None and self.iterations >= limit:
                    raise LimitReached(f"the limit of {limit} iterations was reached")
                self.iterations += 1

    def _feasible(self, iterate: FloatIterate) -> Point | None:
        """The exactly feasible pair at the iterate's u, if it is near the iterate."""
        system, u = self.run.system, _exact(iterate)
        v = system.times(u) + system.q
        return Point(u, v) if v.min() > 0 and np.allclose(floats(v), iterate.v, rtol=0.5, atol=0) else None

    def _course(self) -> Course:
        return replace(super()._course(), method=None, arithmetic=None, parameters={}, bound=None, history=())
