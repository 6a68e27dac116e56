"""Methods and claims as a user writes them, and small problems for them."""

from claims.doctoring import LP

from proofs_checks import Parameter, at_least, at_most, claim, equal, maximum, method, minimum, ratio, sqrt

DARVAY = '''
from proofs_checks import at_most, claim, method, ratio, sqrt

@method("my.darvay")
def darvay(z):
    """Newton's method on √(xs/μ) = e, with full steps."""
    mu = z.state.get("mu", z.mu) * (1 - 1 / (2 * sqrt(z.n)))
    v = sqrt(z.f / mu)
    return z.move(z.solve(2 * mu * v * (1 - v)), mu=mu)

@claim("my.proximity", methods="my.darvay")
def proximity(step):
    """The step lands within 1/2 of its target."""
    return at_most((1 - sqrt(step.f_new / step.state_new["mu"])).norm(), ratio(1, 2))
'''
UNSTARTED = LP | {"start": None}


@method("my.full", system="infeasible", parameters={"theta": lambda z: 1 / sqrt(2 * z.n + 1)})
def full(z):
    """Full steps that remove a share of the residuals."""
    theta = z.parameters["theta"]
    mu = (1 - theta) * z.state.get("mu", z.mu)
    return z.move(z.solve(mu - z.f, residual=theta), mu=mu)


@claim("my.residuals", methods=full)
def residuals(step):
    yield equal(step.new.residual, (1 - step.parameters["theta"]) * step.residual)
    yield equal(step.primal_residual, step.nu * step.run.start.primal_residual)


@method("my.irrational", system="infeasible")
def irrational(z):
    """The share, the lengths and the right side are all irrational."""
    d = z.solve(z.mu / sqrt(5) - z.f, residual=1 / sqrt(3))
    primal, dual = (z.to_boundary(d, ratio(9, 10), side=side) for side in "xs")
    return z.move(d, primal * sqrt(ratio(9, 10)), dual * sqrt(ratio(7, 8)))


def wide(z):
    return at_least(z.f_min / z.mu, ratio(1, 10))


@method("my.split", neighbourhood=wide, parameters={"tau": Parameter(ratio(1, 4), between=(0, 1))})
def split(z):
    """Two solves with an irrational weight, and a search."""
    r = z.parameters["tau"] * z.mu - z.f
    d = z.solve(minimum(r, 0)) * sqrt(ratio(1, 2)) + z.solve(maximum(r, 0))
    return z.move(
        d, z.search(lambda a: [at_least(z.at(d, a).least, 0), wide(z.at(d, a))]), last=d.dx, k=z.iteration
    )


@claim("my.solves", methods="my.split")
def solves(step):
    down, up = step.solves
    yield at_most(down.rhs, 0)
    yield at_least(up.rhs, 0)
    yield equal(step.state_new["k"], step.iteration)


def in_ball(z):
    return at_most(z.deviation_squared, ratio(1, 16))


@method(
    "my.mty", kinds=("predictor", "corrector"), neighbourhood=in_ball, rate=lambda run: 1 / (4 * sqrt(run.n))
)
def mty(z):
    if z.kind == "corrector":
        return z.move(z.solve(z.mu - z.f))
    d = z.solve(-z.f)
    return z.move(d, z.longest(d, radius=ratio(1, 2)))


@method("my.damped", monotone=False, bound=lambda run: 10 * run.L)
def damped(z):
    d = z.solve(z.mu / sqrt(8) - z.f)
    return z.move(d, z.longest(d, gamma=ratio(1, 100)))
