"""A CVXPY problem as a program. Its trees are evaluated here, since CVXPY's own matrices are rounded.

Every expression becomes a numpy array of polynomials. A piecewise linear atom is replaced by CVXPY's own
epigraph of it, which adds columns and rows.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property, reduce
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse
from cvxpy.atoms.affine.transpose import transpose
from cvxpy.atoms.affine.unary_operators import NegExpression
from cvxpy.atoms.affine.wraps import Wrap
from cvxpy.reductions.eliminate_pwl.canonicalizers import CANON_METHODS as EPIGRAPHS

from exactipm.models.builder import Builder, place, unsupported
from exactipm.models.model import Forms, Model
from exactipm.models.polynomial import Polynomial
from proofs_checks.exact.errors import InputError

_ZERO = Polynomial({})
_REFUSED = {
    "an integer or boolean variable": ("integer", "boolean"),
    "a complex variable": ("complex", "imag", "hermitian"),
    "a semidefinite variable": ("PSD", "NSD"),
}
# Atoms are known by the names of their classes and bases. These only move entries about, or add zeros.
_MOVING = {
    "index",
    "special_index",
    "reshape",
    "transpose",
    "Promote",
    "broadcast_to",
    "Wrap",
    "real",
    "conj",
}
_MOVING |= {"Hstack", "Vstack", "Concatenate", "diag_vec", "diag_mat", "upper_tri"}
_ARITHMETIC: dict[str, Any] = {
    "AddExpression": lambda atom, *parts: reduce(np.add, parts),
    "NegExpression": lambda atom, a: -a,
    "multiply": lambda atom, a, b: a * b,
    "DivExpression": lambda atom, a, b: a / b,
    "Sum": lambda atom, a: _sum(a, atom.axis),
    "cumsum": lambda atom, a: np.cumsum(a, axis=atom.axis),
    "Trace": lambda atom, a: _sum(np.diagonal(a, axis1=-2, axis2=-1), -1),
    "kron": lambda atom, a, b: np.kron(a, b),
    "conv": lambda atom, a, b: np.convolve(a.ravel(), b.ravel()),
    "convolve": lambda atom, a, b: np.convolve(a.ravel(), b.ravel()),
    "quad_over_lin": lambda atom, a, b: _squares(a, atom.axis) / b.reshape(()),
}


def read(problem: Any, floats: str) -> Model:
    """Duals have CVXPY's signs: those of an inequality are never negative, whatever the sense."""
    reader, maximized = _Reader(problem, floats), isinstance(problem.objective, cp.Maximize)
    for variable in problem.variables():
        reader.variables[variable] = reader.variable(variable, variable.name())
    for k, constraint in enumerate(problem.constraints, 1):
        name = getattr(constraint, "label", None) or f"r{k}"
        if reader.constraints.get(constraint) is None:
            with place("the constraint", name):
                dual = reader.constraint(constraint, name)
            reader.constraints[constraint] = _array(-dual) if maximized else dual
    with place("the objective"):
        objective = reader.array(problem.objective.expr).item()
    return reader.model("max" if maximized else "min", objective)


def _array(value: Any) -> Any:
    """Arithmetic on an array of no dimensions gives its bare entry."""
    return np.asarray(value, dtype=object)


def _sum(array: Any, axis: Any = None) -> Any:
    return _array(Polynomial.sum(array.flat) if axis is None else array.sum(axis=axis, initial=_ZERO))


def _squares(array: Any, axis: Any) -> Any:
    return _array(Polynomial.sum_of_squares(list(array.flat))) if axis is None else _sum(array * array, axis)


def _entry(name: str, index: tuple[int, ...]) -> str:
    return f"{name}[{','.join(map(str, index))}]" if index else name


def _dense(value: Any) -> Any:
    return value.toarray() if scipy.sparse.issparse(value) else np.asarray(value)


class _Reader(Builder):
    def __init__(self, problem: Any, floats: str) -> None:
        super().__init__(floats)
        self._problem, self._arrays, self._extras = problem, Forms(), 0

    def variable(self, variable: Any, name: str) -> Any:
        has, shape = variable.attributes, variable.shape
        array = np.full(shape, _ZERO)
        with place("the variable", name):
            for what, keys in _REFUSED.items():
                if any(has[key] is not False and has[key] != [] for key in keys):
                    raise unsupported(what)
            bounds = variable.bounds or (None, None)
            lows, ups = (self._spread(side, shape) for side in bounds)
            kept = np.eye(shape[0], dtype=bool) if has["diag"] else np.full(shape, has["sparsity"] is False)
            if has["sparsity"] is not False:
                kept[variable.sparse_idx] = True
            for index in np.ndindex(shape):
                mirror = index[:-2] + index[:-3:-1] if has["symmetric"] else index
                if kept[index] and index <= mirror:
                    low = _tightest(max, [lows[index], lows[mirror], _ZERO if variable.is_nonneg() else None])
                    up = _tightest(min, [ups[index], ups[mirror], _ZERO if variable.is_nonpos() else None])
                    array[index] = array[mirror] = self.column(_entry(name, index), low, up)
        self._arrays[variable] = array
        return array

    def constraint(self, constraint: Any, name: str) -> Any:
        """Add its rows. The result stands for its multipliers when the objective is minimized."""
        kind, parts = type(constraint).__name__, list(constraint.args)
        if kind not in ("Inequality", "Equality", "NonPos", "NonNeg", "Zero"):
            raise unsupported(f"a constraint of the kind {kind}")
        left, right = (*parts, cp.Constant(0))[:2][:: -1 if kind == "NonNeg" else 1]
        lefts, rights = (self._spread(side, constraint.shape) for side in (left, right))
        duals, is_equation = np.full(constraint.shape, _ZERO), kind in ("Equality", "Zero")
        for index in np.ndindex(constraint.shape):
            a, b, row = lefts[index], rights[index], _entry(name, index)
            if isinstance(b, float) or (isinstance(a, Polynomial) and a.degree and not b.degree):
                body, side = (a, b) if isinstance(a, Polynomial) else (_ZERO, b - a)
                duals[index] = -self.row(row, side if is_equation else None, body, side)
            elif isinstance(a, float) or not a.degree:  # CVXPY keeps x ≥ 1 as 1 ≤ x
                duals[index] = self.row(row, a, b, a if is_equation else None)
            else:
                duals[index] = -self.row(row, 0 if is_equation else None, a - b, 0)
        return duals

    def _spread(self, side: Any, shape: tuple[int, ...]) -> Any:
        return np.broadcast_to(self._sides(side), shape)

    def _sides(self, side: Any) -> Any:
        """As `array`, but a constant may have infinite entries, which stay floats, and None stays None."""
        if side is None:
            return _array(None)
        if isinstance(side, cp.Expression):
            value = None if side.variables() else side.value
            if value is None or not np.isinf(_dense(value)).any():
                return self.array(side)
            side = value
        return _array(
            np.frompyfunc(lambda v: v if abs(v) == np.inf else self.number(v), 1, 1)(_dense(side) * 1.0)
        )

    def array(self, expression: Any) -> Any:
        if (found := self._arrays.get(expression)) is None:
            found = self._arrays[expression] = _array(self._evaluated(expression)).reshape(expression.shape)
        return found

    def _evaluated(self, atom: Any) -> Any:
        kinds, parts = [kind.__name__ for kind in type(atom).__mro__], atom.args
        if isinstance(atom, cp.Variable):
            self._extras += 1
            return self.variable(atom, f"_t{self._extras}")
        if isinstance(atom, cp.Constant | cp.Parameter):
            return self._numbers_of(atom)
        if _MOVING.intersection(kinds):
            return self._moved(atom)
        if operation := next((_ARITHMETIC[kind] for kind in kinds if kind in _ARITHMETIC), None):
            return operation(atom, *map(self.array, parts))
        if "MulExpression" in kinds:
            return self._product(*parts)
        if "QuadForm" in kinds:
            x = cp.reshape(parts[0], (parts[0].size,), order="F")
            return _sum(self.array(x) * self._product(parts[1], x))
        if "Power" in kinds and (power := self.array(atom.p).item().constant).denominator == 1:
            return self.array(parts[0]) ** _array(int(power))
        if not atom.variables():  # such as exp of a parameter, which is a float in CVXPY too
            return self._numbers_of(atom)
        if type(atom) in EPIGRAPHS or "huber" in kinds:
            return self._epigraph(atom)
        what = f"the power {atom.p.value}" if "Power" in kinds else kinds[0].removesuffix("Approx")
        raise unsupported(f"{what} of a variable")

    def _stored(self, constant: Any) -> Any:
        value = constant.value_sparse if getattr(constant, "sparse_idx", None) is not None else constant.value
        if value is None:
            raise InputError(f"the parameter {constant.parameters()[0].name()!r} has no value")
        if np.iscomplexobj(value):
            raise unsupported("a complex number")
        return value

    def _numbers_of(self, constant: Any) -> Any:
        value = _dense(self._stored(constant))
        array = np.full(value.shape, _ZERO)
        array[value != 0] = [self.number(v) for v in value[value != 0].tolist()]
        return array

    def _moved(self, atom: Any) -> Any:
        """CVXPY applies the atom to the numbers 1, 2, …, which shows where each entry goes."""
        entries, labels = [_ZERO], []
        for part in atom.args:
            labels.append(np.arange(len(entries), len(entries) + part.size, dtype=float).reshape(part.shape))
            entries += self.array(part).flat
        return _array(entries)[_dense(atom.numeric(labels)).astype(int)]

    def _product(self, left: Any, right: Any) -> Any:
        if not (left.ndim in (1, 2) and right.ndim in (1, 2)):
            a, b = self.array(left), self.array(right)
            return a @ b if a.ndim and b.ndim else a * b
        rows, sums = defaultdict(list), defaultdict(list)
        for k, j, v in self._nonzeros(right, (-1, 1)):
            rows[k].append((j, v))
        for i, k, u in self._nonzeros(left, (1, -1)):
            for j, v in rows[k]:
                sums[i, j].append(u * v)
        array = np.full(((1, *left.shape)[-2], (*right.shape, 1)[1]), _ZERO)
        for index, terms in sums.items():
            array[index] = Polynomial.sum(terms)
        return array.reshape(left.shape[:-1] + right.shape[1:])

    def _nonzeros(self, factor: Any, if_vector: tuple[int, int]) -> Iterator[tuple[int, int, Polynomial]]:
        """A sparse constant is never made dense."""
        if isinstance(factor, Wrap):
            return self._nonzeros(factor.args[0], if_vector)
        if factor.ndim == 2 and isinstance(factor, NegExpression):
            return ((i, j, -v) for i, j, v in self._nonzeros(factor.args[0], if_vector))
        if factor.ndim == 2 and isinstance(factor, transpose) and factor.axes is None:
            return ((j, i, v) for i, j, v in self._nonzeros(factor.args[0], if_vector))
        if factor.ndim == 2 and isinstance(factor, cp.Constant | cp.Parameter):
            matrix = scipy.sparse.coo_array(self._stored(factor))
            return zip(matrix.row.tolist(), matrix.col.tolist(), map(self.number, matrix.data.tolist()))
        array = self.array(factor) if factor.ndim == 2 else self.array(factor).reshape(if_vector)
        return ((i, j, v) for (i, j), v in np.ndenumerate(array) if v)

    def _epigraph(self, atom: Any) -> Any:
        """An atom's bound may stand in for it only where the rules of DCP say that it is pressed on."""
        if not self._is_dcp:
            raise InputError(f"it has {type(atom).__name__}, and the problem does not follow the DCP rules")
        if type(atom) in EPIGRAPHS:
            bound, constraints = EPIGRAPHS[type(atom)](atom, atom.args)
        else:  # Huber's function is the least of u² + 2M|x − u|
            inner = cp.Variable(atom.shape)
            bound, constraints = cp.square(inner) + 2 * atom.M * cp.abs(atom.args[0] - inner), []
        for constraint in constraints:
            self._extras += 1
            self.constraint(constraint, f"_r{self._extras}")
        return self.array(bound)

    @cached_property
    def _is_dcp(self) -> bool:
        return self._problem.is_dcp()


def _tightest(choose: Callable[..., Any], sides: list[Any]) -> Any:
    """An infinite side is absent, since CVXPY refuses one that no value meets."""
    return choose((side.constant for side in sides if isinstance(side, Polynomial)), default=None)
