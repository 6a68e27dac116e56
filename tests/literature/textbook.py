"""The six methods for min cᵀx with Ax = b and x ≥ 0, in mpmath. Each yields its iterates (x, s).

They go another way than the source wherever there is one: normal equations, numerical derivatives and roots, and
angles. Vectors are numpy arrays of mpmath's numbers.
"""

import numpy as np
from mpmath import cos, diff, findroot, log, lu_solve, mp, mpf, pi, sin, sqrt


def each(function, values):
    return np.array([function(v) for v in values], dtype=object)


def newton(A, x, s, r, primal=0, dual=0):
    """AΔx = primal, AᵀΔy + Δs = dual and sΔx + xΔs = r."""
    matrix, right = (A * (x / s)) @ A.T, primal - A @ ((r - x * dual) / s)
    dy = each(mpf, lu_solve(mp.matrix(matrix.tolist()), list(right)))
    ds = dual - A.T @ dy
    return (r - x * ds) / s, ds, dy


def last(is_good, end):
    """Where the first stretch of [0, end] that is good ends."""
    high = next((end * k / 64 for k in range(1, 65) if not is_good(end * k / 64)), None)
    if high is None:
        return end
    low = high - end / 64
    for _ in range(100):
        middle = (low + high) / 2
        low, high = (middle, high) if is_good(middle) else (low, middle)
    return low


def roos(A, b, c, x, s):
    y, theta, mu = b * 0, mpf(1) / 8 / len(x), np.mean(x * s)
    while True:
        dx, ds, dy = newton(A, x, s, -x * s + mu, (b - A @ x) * theta, (c - A.T @ y - s) * theta)
        x, y, s, mu = x + dx, y + dy, s + ds, mu - mu * theta
        yield x, s


def darvay(A, b, c, x, s):
    mu = np.mean(x * s)
    while True:
        mu -= mu / sqrt(4 * len(x))
        dx, ds, _ = newton(A, x, s, each(lambda t: (1 - sqrt(t)) / diff(sqrt, t), x * s / mu) * mu)
        yield (x := x + dx), (s := s + ds)


def ai_zhang(A, b, c, x, s):
    while True:
        wanted = each(lambda r: r if r > 0 else r / sqrt(8 * len(x)), -x * s + np.mean(x * s) / 4)
        dx, ds, _ = newton(A, x, s, wanted)
        yield (x := x + dx), (s := s + ds)


def kernel(A, b, c, x, s, theta, tau):
    def psi(t):
        return (t**2 - 1 - log(t**2)) / 2

    mu = np.mean(x * s)
    while True:
        mu *= 1 - theta
        while sum(map(psi, v := each(sqrt, x * s / mu))) > tau:
            gradient = each(lambda t: diff(psi, t), v)
            size = sqrt(gradient @ gradient)
            t = findroot(lambda t, size=size: diff(psi, t) + 2 * size, (mpf(1) / 1000, 1), solver="anderson")
            dx, ds, _ = newton(A, x, s, -v * gradient * mu / diff(psi, t, 2))
            yield (x := x + dx), (s := s + ds)


def safeguarded_mehrotra(A, b, c, x, s, gamma):
    def step(target):
        dx, ds, _ = newton(A, x, s, -x * s - ax * bs + target)
        alpha = last(lambda a: min(f := (x + dx * a) * (s + ds * a)) >= gamma * np.mean(f), mpf(1))
        return alpha, x + dx * alpha, s + ds * alpha

    while True:
        ax, bs, _ = newton(A, x, s, -x * s)
        a = min([mpf(1)] + [-v / dv for v, dv in zip([*x, *s], [*ax, *bs]) if dv < 0])
        alpha, *point = step(((x + ax * a) @ (s + bs * a)) ** 3 / (x @ s) ** 2 / len(x))
        if 10 * a < 1 or 2 * alpha * len(x) ** 2 < gamma**2:
            alpha, *point = step(np.mean(x * s) / (1 / gamma - 1))
        x, s = point
        yield x, s


def arc_search(A, b, c, x, s):
    def at(a):
        return x - x1 * sin(a) + x2 * (1 - cos(a)), s - s1 * sin(a) + s2 * (1 - cos(a))

    def is_near(a):
        u, v = at(a)
        return min(*u, *v) > 0 and 2 * mp.norm(list(u * v - np.mean(u * v))) <= np.mean(u * v)

    while True:
        x1, s1, _ = newton(A, x, s, x * s)
        x2, s2, _ = newton(A, x, s, x1 * s1 * -2)
        x, s = at(last(is_near, pi / 2))
        yield x, s
        dx, ds, _ = newton(A, x, s, -x * s + np.mean(x * s))
        yield (x := x + dx), (s := s + ds)
