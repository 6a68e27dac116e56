"""Newton's equations at one point, in floating point: their left side, and the norm of a residual."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from exactipm.solver.linalg.float_system import FloatSystem
from exactipm.solver.linalg.folding import Border, SolveEach, Values
from exactipm.solver.linalg.wide import Wide, terms

_DEEP = 2.0**22


class Image(NamedTuple):
    values: Values
    error: float  # about the norm of theirs
    is_plain: bool


class FloatEquations:
    """(M + diag(v/u))z = r at one point, with residuals measured in the norm ‖weights·r‖. u and v are long doubles.

    Where `tau` is not None, that entry of z stands for a multiple of u, as `Border` explains.
    """

    def __init__(self, floats: FloatSystem, u: Values, v: Values, weights: Values) -> None:
        self._floats, self._d, self.weights = floats, v / u, weights
        self._short_d, self._along_norm = self._d.astype(float), 0.0
        self._border = self.tau = None
        if floats.has_border:
            self._border = Border(floats.system, floats.last_row, u.astype(float), v.astype(float))
            # Rounding t·u to doubles adds to the residual. While that is little, it is the cheaper way.
            if self.norm(floats.magnitudes @ u.astype(float)) > _DEEP * self.norm(v):
                self.tau = self._border.tau
        if self.tau is not None:
            self._along = Border(floats.system, floats.last_row, u, v).image
            self._short_along, self._along_norm = self._along.astype(float), self.norm(self._along)

    def norm(self, r: Values) -> float:
        return float(np.linalg.norm(self.weights * r))

    def inside(self, r: Values) -> Values:
        """r without the rows of a border that the factors leave out."""
        return r if self._border is None else r * self._floats.is_inside

    def solver(self, inner: SolveEach) -> Callable[[Values], Any]:
        if self._border is None:
            return lambda r: inner([r])[0]
        return self._border.solver(inner, apart=self.tau is not None)

    def _apart(self, z: Wide | Values) -> tuple[list[Values], Any]:
        """z's terms without the multiple of u, and that multiple."""
        if self.tau is None:
            return terms(z), 0
        parts, t = [part.copy() for part in terms(z)], np.longdouble(0)
        for part in parts:
            t, part[self.tau] = t + part[self.tau], 0
        return parts, t

    def image(self, z: Wide | Values, allowed: float) -> Image:
        """The left side. It is in plain doubles if their error is allowed."""
        ((high, *rest), t), M = self._apart(z), self._floats.M
        sizes = self._floats.magnitudes @ np.abs(high)
        blur = 2.0**-52 * (self.norm(sizes + self._short_d * np.abs(high)) + float(abs(t)) * self._along_norm)
        if blur < allowed:
            image = M @ high + self._short_d * high
            return Image(image + float(t) * self._short_along if t else image, blur, is_plain=True)
        image = self._floats.times(high, sizes)
        image += sum((M @ low + self._short_d * low for low in rest), self._d * high)
        return Image(image + t * self._along if t else image, 2.0**-102 * self.norm(sizes), is_plain=False)
