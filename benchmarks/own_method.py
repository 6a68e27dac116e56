"""The CPU time of an audited step of a user's method on 10 variables, and the length of its iterates.

python benchmarks/own_method.py [STEPS]
"""

import sys
import time

import exactipm
from proofs_checks import at_most, claim, method, ratio, sqrt

X, S = [1, 2, 3, 4, 5, 6, 5, 4, 3, 2], [60, 30, 20, 15, 12, 10, 12, 15, 20, 30]
A = [[(3 + i) ** (j + 1) % 23 - 11 for j in range(10)] for i in range(5)]
B = [sum(a * x for a, x in zip(row, X)) for row in A]
LP = {"kind": "lp", "c": S, "A_eq": A, "b_eq": B, "start": {"x": X, "y": [0] * 5}}


@method("my.feasible")
def feasible(z):
    """Its target and its right side are irrational."""
    mu = z.state.get("mu", z.mu) * (1 - 1 / (20 * sqrt(z.n)))
    v = sqrt(z.f / mu)
    return z.move(z.solve(2 * mu * v * (1 - v)), mu=mu)


@method("my.infeasible", system="infeasible")
def infeasible(z):
    mu, theta = z.state.get("mu", z.mu), 1 / (8 * z.n)
    return z.move(z.solve(mu - z.f, residual=theta), mu=(1 - theta) * mu)


@claim("my.proximity")
def proximity(step):
    return at_most((1 - sqrt(step.f_new / step.state_new["mu"])).norm(), ratio(1, 2))


def main(steps):
    print("| method | steps | ms of CPU a step | bits of the last iterate |\n| --- | --- | --- | --- |")
    for own, problem in ((feasible, LP), (infeasible, LP | {"start": None})):
        options = {"method": own, "claims": [proximity], "gap": "2^-1000"}
        exactipm.audit(problem, max_iterations=1, **options)  # the imports
        began = time.process_time()
        result = exactipm.audit(problem, max_iterations=steps, **options)
        cost = 1000 * (time.process_time() - began) / result.iterations
        assert not result.failures and result.claims[proximity.id]["held"] == steps
        print(f"| `{own}` | {steps} | {cost:.1f} | {result.bits[-1]['iterate']} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2000)
