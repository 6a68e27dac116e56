"""Double-precision interior-point methods, correct or with a planted bug, whose logs the tests compare."""

import numpy as np
from scipy.sparse.linalg import cg


def program(n, m, seed, *, quadratic=False, degenerate=False, feasible=False):
    """A standard-form problem with a solution, and a positive point to start from."""
    rng = np.random.default_rng(seed)
    A = rng.integers(1, 9, (m, n)) * rng.choice([-1.0, 1.0], (m, n)) + np.eye(m, n) / 2
    B = rng.integers(-2, 3, (n // 2, n)) * float(quadratic)
    x, s, y = rng.integers(2, 17, n) / 4, rng.integers(2, 17, n) / 4, rng.integers(-4, 5, m) / 2
    start = (x, s, y) if feasible else (rng.uniform(1, 9, n), rng.uniform(1, 9, n), np.zeros(m))
    if degenerate and not feasible:
        x, s = x * (np.arange(n) < m - 1), s * (np.arange(n) > m)
    Q = B.T @ B
    return {"c": s + A.T @ y - Q @ x, "Q": Q, "A_eq": A, "b_eq": A @ x}, start


def _solve(A, Q, x, s, rp, rd, rc, algebra, rho=0, delta=0):
    """`algebra` is "normal", "augmented", "full", or the relative residual that conjugate gradients leave."""
    m, n = A.shape
    if algebra == "full":
        K = np.block(
            [
                [A, np.zeros((m, n + m))],
                [-Q, np.eye(n), A.T],
                [np.diag(s), np.diag(x), np.zeros((n, m))],
            ]
        )
        return np.split(np.linalg.solve(K, np.concatenate([rp, rd, rc])), [n, 2 * n])
    if algebra == "augmented" or Q.any() or delta:
        K = np.block([[-Q - np.diag(s / x + rho), A.T], [A, delta * np.eye(m)]])
        dx, dy = np.split(np.linalg.solve(K, np.concatenate([rd - rc / x, rp])), [n])
        return dx, (rc - s * dx) / x, dy
    N, right = A * (x / s) @ A.T, rp + A @ ((x * rd - rc) / s)
    dy = np.linalg.solve(N, right) if algebra == "normal" else cg(N, right, rtol=algebra)[0]
    ds = rd - A.T @ dy
    return (rc - x * ds) / s, ds, dy


def _reach(v, dv):
    return 1 / max(np.max(-dv / v), 1e-30)


def _lengths(x, dx, s, ds, share, separate):
    lengths = min(1, share * _reach(x, dx)), min(1, share * _reach(s, ds))
    return lengths if separate else (min(lengths),) * 2


def run(
    problem,
    start,
    *,
    algebra="normal",
    mehrotra=False,
    damped=False,
    separate=False,
    rho=0,
    delta=0,
    correctors=0,
    trial=(1, 0.1),
    box=(0.1, 10),
    noise=0,
    bug=None,
    at=3,
    steps=40,
):
    """The iterates, down to a gap of 1e-14. A bug first shows in the iterate with index `at`.

    `rho` and `delta` regularize. Gondzio's `correctors` try the length trial[0]·α + trial[1], and aim at `box`.
    `noise` is a relative error in each entry of every direction.
    """
    rng = np.random.default_rng(0)
    A, b, c, Q = (problem[key] for key in ("A_eq", "b_eq", "c", "Q"))
    x, s, y = start
    log = [{"x": x, "s": s, "y": y}]
    while len(log) <= steps and x @ s > 1e-14:
        now = bug if len(log) == at else None
        rp, rd, sigma, second = b - A @ x, c + Q @ x - A.T @ y - s, 0.2, 0
        frozen = (log[-2]["x"], log[-2]["s"]) if now == "stale" else (x, s)
        try:
            if mehrotra:
                dx, ds, _ = _solve(A, Q, *frozen, rp, rd, -x * s, algebra, rho, delta)
                alpha = min(1, _reach(x, dx), _reach(s, ds))
                sigma, second = ((x + alpha * dx) @ (s + alpha * ds) / (x @ s)) ** 3, dx * ds
            rc = (-1 if now == "sign" else 1) * (sigma * (x @ s) / len(x) - second) - x * s
            eta = 0.9 if now == "share" else 1 - sigma * damped
            dx, ds, dy = _solve(A, Q, *frozen, eta * rp, eta * rd, rc, algebra, rho, delta)
            for _ in range(correctors):
                lengths = _lengths(x, dx, s, ds, 1, separate)
                primal, dual = (min(1, trial[0] * length + trial[1]) for length in lengths)
                v, (low, high) = (x + primal * dx) * (s + dual * ds), np.array(box) * sigma * (x @ s) / len(x)
                further = rc + np.maximum(np.clip(v, low, high) - v, -high)
                move = _solve(A, Q, *frozen, rp, rd, further, algebra)
                if min(_lengths(x, move[0], s, move[1], 1, separate)) <= min(lengths):
                    break
                (dx, ds, dy), rc = move, further
        except np.linalg.LinAlgError:
            break
        if now == "component":
            dx[0] = 0
        dx, ds, dy = (d * (1 + noise * rng.normal(size=len(d))) for d in (dx, ds, dy))
        primal, dual = _lengths(x, dx, s, ds, 0.95, separate)
        x, s, y = x + primal * dx, s + dual * ds, y + dual * dy
        if now in ("x", "s"):
            (x if now == "x" else s)[-1] *= 1 + 1e-4
        log.append({"x": x, "s": s, "y": y})
    return log


def run_homogeneous(problem, *, mehrotra=True, bug=None, at=3, steps=40):
    """Andersen and Andersen's method for an LP, from x = s = e. The log is divided by τ.

    Besides the bugs of `run`, "gap" drops the residual of the embedding's last equation.
    """
    A, b, c = (problem[key] for key in ("A_eq", "b_eq", "c"))
    m, n = A.shape
    M = np.block([[np.zeros((m, m)), A, -b[:, None]], [-A.T, np.zeros((n, n)), c[:, None]], [b, -c, 0]])
    points = [(np.zeros(m), np.ones(n + 1), np.ones(n + 1))]
    while len(points) <= steps and (y := points[-1])[1] @ y[2] > 1e-12:
        now, (y, x, s) = bug if len(points) == at else None, points[-1]
        _, X, S = points[-2 if now == "stale" else -1]
        residual = np.concatenate([np.zeros(m), s]) - M @ np.concatenate([y, x])
        residual[-1] *= now != "gap"

        def solve(share, products, X=X, S=S, residual=residual):
            d = np.linalg.solve(
                M + np.diag([*np.zeros(m), *S / X]), share * residual + [*np.zeros(m), *products / X]
            )
            return d[:m], d[m:], (products - S * d[m:]) / X

        gamma, second = 0.2, 0
        if mehrotra:
            _, dx, ds = solve(1, -x * s)
            rest = 1 - _lengths(x, dx, s, ds, 1, False)[0]
            gamma, second = rest**2 * min(0.1, rest), dx * ds
        dy, dx, ds = solve(
            1 - gamma, (-1 if now == "sign" else 1) * (gamma * (x @ s) / (n + 1) - second) - x * s
        )
        dx[0] *= now != "component"
        alpha = _lengths(x, dx, s, ds, 0.95, False)[0]
        y, x, s = y + alpha * dy, x + alpha * dx, s + alpha * ds
        if now in ("x", "s"):
            (x if now == "x" else s)[-2] *= 1 + 1e-4
        points.append((y, x, s))
    return [{"x": x[:n] / x[n], "s": s[:n] / x[n], "y": y / x[n]} for y, x, s in points]
