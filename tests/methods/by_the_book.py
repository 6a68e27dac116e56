"""The ten methods, written from the reports in mpmath. Nothing here comes from the package.

A direction is one solve of the whole Newton system. A step length is found by trying lengths against the
definition of the neighbourhood, and never from a root formula. Each method maps a point to (σ, α).
"""

from mpmath import mp, mpf


class Program:
    """min f(x), Ax = b, x ≥ 0. An LCP s = Mx + q is the case with no A, and M for the Hessian."""

    def __init__(self, A, gradient, hessian):
        self.A, self.gradient, self.hessian = A, gradient, hessian


class Point:
    def __init__(self, program, x, y):
        self.program, self.x, self.y, self.n = program, x, y, len(x)
        self.s = [
            d - sum(row[j] * v for row, v in zip(program.A, y)) for j, d in enumerate(program.gradient(x))
        ]
        self.products = [a * b for a, b in zip(x, self.s)]
        self.gap = sum(self.products)
        self.mu = self.gap / self.n

    def ratios(self):
        return [v / self.mu for v in self.products]

    def distance(self):
        return mp.norm([v - 1 for v in self.ratios()])

    def potential(self, q):
        return q * mp.log(self.gap) - sum(map(mp.log, self.products))


class Direction:
    def __init__(self, z, sigma, newton=1):
        A, H, n, m = z.program.A, z.program.hessian(z.x), z.n, len(z.y)
        unit = [[int(i == j) for j in range(n)] for i in range(n)]
        rows = [[*row, *[0] * (n + m)] for row in A]
        rows += [[*(-v for v in H[i]), *unit[i], *(row[i] for row in A)] for i in range(n)]
        rows += [[*(z.s[i] * v for v in unit[i]), *(z.x[i] * v for v in unit[i]), *[0] * m] for i in range(n)]
        right = [0] * (m + n) + [sigma * z.mu - newton * v for v in z.products]
        solution = list(mp.lu_solve(mp.matrix(rows), mp.matrix(right)))
        self.z, self.dx, self.ds, self.dy = z, solution[:n], solution[n : 2 * n], solution[2 * n :]
        self.p, self.q = [a / b for a, b in zip(self.dx, z.x)], [a / b for a, b in zip(self.ds, z.s)]

    def boundary(self):
        return -1 / min(self.p + self.q)

    def at(self, alpha):
        """The point that the step reaches, or None outside the interior."""
        x, y = ([a + alpha * b for a, b in zip(*pair)] for pair in ((self.z.x, self.dx), (self.z.y, self.dy)))
        return z if min(x) > 0 and min((z := Point(self.z.program, x, y)).s) > 0 else None

    def longest(self, inside, cap):
        def allowed(alpha):
            return (z := self.at(alpha)) is not None and inside(z)

        high = next((cap * k / 16 for k in range(1, 17) if not allowed(cap * mpf(k) / 16)), None)
        if high is None:
            return cap
        low = high - cap / 16
        while high - low > 1e-11 * min(high, max(abs(1 - high), 1e-12)):
            middle = (low + high) / 2
            low, high = (middle, high) if allowed(middle) else (low, middle)
        return low


def in_band(gamma, Gamma):
    return lambda z: all(gamma <= v <= Gamma for v in z.ratios())


class PredictorCorrector:
    def __init__(self, beta=0.25, step="largest"):
        self.beta, self.rule, self.predicts = beta, step, False

    def __call__(self, z):
        self.predicts = not self.predicts
        if not self.predicts:
            return 1, 1
        d = Direction(z, 0)
        delta = mp.norm([a * b for a, b in zip(d.dx, d.ds)]) / z.mu
        if self.rule == "mty":
            return 0, min(0.5, mp.sqrt(1 / (8 * delta)))
        if self.rule == "bound":  # the root of (4)
            return 0, max(mp.polyroots([delta, self.beta, -self.beta], maxsteps=200, extraprec=100))
        return 0, d.longest(lambda new: new.distance() <= 2 * self.beta, mpf(1))


class ZhangTapia:
    """Any admissible σ is the reports' method. `sigmas` gives the lowest, and how far above it the package may go."""

    def __init__(self, variant, gamma, Gamma, sigma_bar, rho_u, widening=1):
        self.variant, self.gamma, self.Gamma, self.sigma_bar, self.rho_u = (
            variant,
            gamma,
            Gamma,
            sigma_bar,
            rho_u,
        )
        self.widening = widening

    def sigmas(self, z):
        N, C = Direction(z, 0), Direction(z, 1, newton=0)
        omega = max(max(abs(a), abs(b)) * max(abs(c), abs(d)) for a, b, c, d in zip(N.p, C.p, N.q, C.q))
        low, high = self.gamma**2 * self.sigma_bar / (2 * z.n), min(self.rho_u, self.sigma_bar / omega)
        apart = (high - low) * omega / (8 * z.n + 4)
        forbidden = [-a / b for a, b in zip(N.p + N.q, C.p + C.q) if abs(b) > mp.eps * 1000]
        middle = (low + high) / 2 * omega
        tried = [middle, *(v + apart for v in forbidden if v + apart > middle)]
        return min(v for v in tried if all(abs(v - t) > apart * 0.999999 for t in forbidden)), apart / (
            8 * z.n
        )

    def __call__(self, z, sigma):
        d, least, most = Direction(z, sigma), min(0.5, *z.ratios()), max(2, *z.ratios())
        band = in_band(
            least + self.widening * (self.gamma - least), most + self.widening * (self.Gamma - most)
        )
        if self.variant == "zt":
            return sigma, d.longest(band, d.boundary())
        curvature = mp.fdot(d.dx, d.ds)
        return sigma, d.longest(
            band, min(mpf(1), (1 - sigma) * z.gap / (2 * curvature) if curvature > 0 else 1)
        )


def tapia_zhang_ye(gamma, Gamma, sigma_bar, rho):
    def step(z):
        sigma = min(sigma_bar, rho * z.gap)
        return sigma, Direction(z, sigma).longest(in_band(gamma, Gamma), mpf(1))

    return step


def short_step():
    return lambda z: (1 - mpf("0.35") / mp.ceil(mp.sqrt(z.n)), 1)


def long_step(sigma, gamma):
    return lambda z: (sigma, Direction(z, sigma).longest(in_band(gamma, mp.inf), mpf(1)))


def potential():
    def step(z):
        q, v = z.n + mp.ceil(mp.sqrt(z.n)), [mp.sqrt(product) for product in z.products]
        return z.n / q, mpf("0.4") * min(v) / mp.norm([z.gap / q / a - a for a in v])

    return step


def algorithm_1(sigma, tau, cap="no"):
    return lambda z: (sigma, min(1 if cap == "yes" else mp.inf, tau * Direction(z, sigma).boundary()))


class Pdpr:
    def __init__(self, q, c, beta, tau, sigma_bar=0, sigma_power=1):
        self.q, self.c, self.beta, self.tau, self.sigma_bar, self.power = (
            q,
            c,
            beta,
            tau,
            sigma_bar,
            sigma_power,
        )

    def direction(self, z):
        sigma = min(self.sigma_bar, z.gap**self.power)
        return sigma, Direction(z, sigma)

    def armijo(self, d, alpha):
        z, q = d.z, self.q
        gradient = [q * b / z.gap - 1 / a for a, b in zip(z.x + z.s, z.s + z.x)]
        slope = mp.fdot(gradient, d.dx + d.ds)
        while not (new := d.at(alpha)) or new.potential(q) > z.potential(q) + self.c * alpha * slope:
            alpha /= self.beta
        return alpha

    def __call__(self, z):
        sigma, d = self.direction(z)
        return sigma, self.armijo(d, self.tau * d.boundary())


class TwoPhases(Pdpr):
    """G-PDPR; or PDA, which does not search in phase 2."""

    def __init__(self, searches, nu, eta, gamma, holder=1, **search):
        super().__init__(**search)
        self.searches, self.nu, self.eta, self.gamma, self.h = searches, nu, eta, gamma, holder
        self.delta, self.phases = None, []

    def __call__(self, z):
        g, eta, nu, root = z.gap, self.eta, self.nu, mp.root(2 * self.gamma / self.eta, 4)
        if self.delta is None and min(z.products) >= root * g ** (1 + mpf(self.h) / 4):
            self.delta = delta if (delta := root * g ** ((self.h - 4 * eta) / 4)) <= 1 else None
        if self.delta is not None:
            (sigma, d), tau = self.direction(z), 2 * self.gamma / (eta * self.delta**4)
            new = d.at(alpha := max(mpf(1) / 3, 1 - tau * g**nu) * d.boundary())
            if (
                new
                and min(new.products) >= self.delta * new.gap ** (1 + eta)
                and new.gap <= 1
                and new.gap ** (self.h - 4 * eta) * tau <= 1
                and abs(d.boundary() - 1) <= tau / 2 * g ** (self.h - 4 * eta)
                and 9 * new.gap <= 31 * tau * g ** (1 + nu)
            ):
                self.phases.append(2)
                return sigma, self.armijo(d, alpha) if self.searches else alpha
            self.gamma, self.delta = 10 * self.gamma, None
        self.phases.append(1)
        return super().__call__(z)
