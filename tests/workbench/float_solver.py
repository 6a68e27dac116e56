"""Double-precision interior-point methods, correct or with a planted bug, whose logs the tests compare."""

import numpy as np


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


def _solve(A, Q, x, s, rp, rd, rc, algebra):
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
    if algebra == "augmented" or Q.any():
        K = np.block([[-Q - np.diag(s / x), A.T], [A, np.zeros((m, m))]])
        dx, dy = np.split(np.linalg.solve(K, np.concatenate([rd - rc / x, rp])), [n])
        return dx, (rc - s * dx) / x, dy
    dy = np.linalg.solve(A * (x / s) @ A.T, rp + A @ ((x * rd - rc) / s))
    ds = rd - A.T @ dy
    return (rc - x * ds) / s, ds, dy


def _reach(v, dv):
    return 1 / max(np.max(-dv / v), 1e-30)


def run(
    problem,
    start,
    *,
    algebra="normal",
    mehrotra=False,
    damped=False,
    separate=False,
    bug=None,
    at=3,
    steps=40,
):
    """The iterates, down to a gap of 1e-14. A bug first shows in the iterate with index `at`."""
    A, b, c, Q = (problem[key] for key in ("A_eq", "b_eq", "c", "Q"))
    x, s, y = start
    log = [{"x": x, "s": s, "y": y}]
    while len(log) <= steps and x @ s > 1e-14:
        now = bug if len(log) == at else None
        rp, rd, sigma, second = b - A @ x, c + Q @ x - A.T @ y - s, 0.2, 0
        frozen = (log[-2]["x"], log[-2]["s"]) if now == "stale" else (x, s)
        try:
            if mehrotra:
                dx, ds, _ = _solve(A, Q, *frozen, rp, rd, -x * s, algebra)
                alpha = min(1, _reach(x, dx), _reach(s, ds))
                sigma, second = ((x + alpha * dx) @ (s + alpha * ds) / (x @ s)) ** 3, dx * ds
            rc = (-1 if now == "sign" else 1) * (sigma * (x @ s) / len(x) - second) - x * s
            eta = 1 - sigma * damped
            dx, ds, dy = _solve(A, Q, *frozen, eta * rp, eta * rd, rc, algebra)
        except np.linalg.LinAlgError:
            break
        if now == "component":
            dx[0] = 0
        primal, dual = min(1, 0.95 * _reach(x, dx)), min(1, 0.95 * _reach(s, ds))
        if not separate:
            primal = dual = min(primal, dual)
        x, s, y = x + primal * dx, s + dual * ds, y + dual * dy
        if now in ("x", "s"):
            (x if now == "x" else s)[-1] *= 1 + 1e-4
        log.append({"x": x, "s": s, "y": y})
    return log
