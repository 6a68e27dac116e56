"""Six public solver routines. Each takes `Data`, and returns the problem and the log in its own form."""

import warnings
from itertools import count, islice, takewhile
from typing import NamedTuple
from unittest import mock

import numpy as np
from scipy import sparse


class Data(NamedTuple):
    """Minimize xᵀPx/2 + cᵀx subject to Ax = b, Gx ≤ h and lower ≤ x ≤ upper."""

    P: np.ndarray
    c: np.ndarray
    A: np.ndarray
    b: np.ndarray
    G: np.ndarray
    h: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    def conic(self):
        """G and h with the bounds as further rows."""
        eye = np.eye(len(self.c))
        G, h = np.vstack([self.G, -eye, eye]), np.concatenate([self.h, -self.lower, self.upper])
        return G[h < np.inf], h[h < np.inf]


def from_program(p):
    def sides(values, absent):
        return np.array([absent if v is None else float(v) for v in values])

    A, Q = (np.array(M.tolist(), dtype=float).reshape(-1, p.n) for M in (p.A, p.Q))
    low, up = sides(p.row_lower, -np.inf), sides(p.row_upper, np.inf)
    equal = low == up
    G, h = np.vstack([A[~equal], -A[~equal]]), np.concatenate([up[~equal], -low[~equal]])
    bounds = sides(p.lower, -np.inf), sides(p.upper, np.inf)
    return Data(Q, sides(p.c, 0), A[equal], up[equal], G[h < np.inf], h[h < np.inf], *bounds)


def random_data(n, seed, *, quadratic=False):
    """A problem with a solution, with equations, inequalities, and lower, upper and absent bounds."""
    rng = np.random.default_rng(seed)
    A, G, B = (rng.normal(size=(rows, n)) for rows in (n // 4, n // 2, n // 2))
    B = np.round(8 * B) / 8  # so that BᵀB is semidefinite in doubles too
    x, j = rng.uniform(1, 3, n), np.arange(n)
    lower, upper = np.where(j == 0, -np.inf, 0.0), np.where(j % 4 == 1, 5.0, np.inf)
    c = A.T @ rng.normal(size=len(A)) - G.T @ rng.uniform(0.1, 1, len(G)) + rng.uniform(0.1, 2, n) * (j > 0)
    return Data(B.T @ B * quadratic, c, A, A @ x, G, G @ x + rng.uniform(0.1, 2, len(G)), lower, upper)


def _stopped(run, steps):
    """The iterates of a solver that is stopped after k = 1, 2, … iterations, until it stops by itself."""
    runs = takewhile(lambda pair: pair[1][0] >= pair[0], ((k, run(k)) for k in count(1)))
    return [iterate for _, (_, iterate) in islice(runs, steps + 1)]


def scipy_legacy(data, steps=60):
    from scipy.optimize import _linprog_ip, linprog

    bounds = np.column_stack([data.lower, data.upper])
    options = {"presolve": False, "maxiter": steps + 1}
    watched = mock.patch.object(_linprog_ip, "_get_delta", wraps=_linprog_ip._get_delta)
    with watched as spy, warnings.catch_warnings(action="ignore"):
        linprog(data.c, data.G, data.h, data.A, data.b, bounds, "interior-point", options=options)
    calls = [call.args for call in spy.call_args_list]
    problem = dict(zip(("A_eq", "b_eq", "c"), calls[0]))
    return problem, [dict(zip(("x", "y", "z", "tau", "kappa"), call[3:])) for call in calls]


def _cvxopt(data, steps, routine):
    from cvxopt import matrix, solvers

    G, h = data.conic()
    problem = {"P": data.P, "q": data.c} if routine == "qp" else {"c": data.c}
    problem |= {"G": G, "h": h, "A": data.A, "b": data.b}

    def run(k):
        options = {"maxiters": k, "show_progress": False}
        result = getattr(solvers, routine)(*map(matrix, problem.values()), options=options)
        return result["iterations"], result

    return problem, _stopped(run, steps)


def cvxopt_lp(data, steps=60):
    return _cvxopt(data, steps, "lp")


def cvxopt_qp(data, steps=60):
    return _cvxopt(data, steps, "qp")


def clarabel(data, steps=60):
    import clarabel

    G, h = data.conic()
    problem = {
        "P": sparse.triu(data.P, format="csc"),
        "q": data.c,
        "A": sparse.csc_matrix(np.vstack([data.A, G])),
        "b": np.concatenate([data.b, h]),
        "cones": [clarabel.ZeroConeT(len(data.b)), clarabel.NonnegativeConeT(len(h))],
    }

    def run(k):
        settings = clarabel.DefaultSettings()
        settings.max_iter, settings.verbose = k, False
        result = clarabel.DefaultSolver(*problem.values(), settings).solve()
        return result.iterations, result

    return problem, _stopped(run, steps)


def piqp(data, steps=60, **settings):
    import piqp

    problem = {"P": sparse.csc_matrix(data.P), "c": data.c, "A": sparse.csc_matrix(data.A), "b": data.b}
    problem |= {"G": sparse.csc_matrix(data.G), "h_u": data.h, "x_l": data.lower, "x_u": data.upper}

    def run(k):
        solver = piqp.SparseSolver()
        for name, value in (settings | {"max_iter": k}).items():
            setattr(solver.settings, name, value)
        solver.setup(**problem)
        solver.solve()
        return solver.result.info.iter, solver.result

    return problem, _stopped(run, steps)


def ecos(data, steps=60):
    import ecos

    G, h = data.conic()
    problem = {"c": data.c, "G": sparse.csc_matrix(G), "h": h, "dims": {"l": len(h)}}
    problem |= {"A": sparse.csc_matrix(data.A), "b": data.b} if len(data.b) else {}

    def run(k):
        result = ecos.solve(**problem, max_iters=k, verbose=False)
        return k if result["info"]["exitFlag"] else result["info"]["iter"], result

    return problem, _stopped(run, steps)


FOR_LP = (scipy_legacy, cvxopt_lp, cvxopt_qp, clarabel, piqp, ecos)
FOR_QP = (cvxopt_qp, clarabel, piqp)
