"""A predictor along an ellipse that fits the central path to second order, after Yang. The statements are our own.

N(β) is ‖xs/μ − e‖ ≤ β. The arc is x − ẋ·sin a + ẍ(1 − cos a), which is rational in t = tan(a/2). Only on an LP is
the gap sure to fall, so only there is there a bound.
"""

from typing import Any

from proofs_checks import Hypothesis, Parameter, above, at_least, at_most, claim, method, ratio, sqrt


def inside(z: Any, times: int = 1) -> Any:
    """That z is positive and in N(times·β)."""
    yield above(z.least, 0, "the least entry of x and s")
    yield at_most(z.deviation_squared, (times * z.parameters["beta"]) ** 2, "‖xs/μ − e‖²")


def rate(z: Any) -> Any:
    return 15 * z.parameters["beta"] / (8 * sqrt(z.n)) if z.is_lp else None


def sine(t: Any) -> Any:
    return 2 * t / (1 + t * t)


@method(
    "arc-search",
    kinds=("predictor", "corrector"),
    parameters={"beta": Parameter(ratio(1, 4), "0 < β ≤ 1/4", lambda beta, z: 0 < beta <= ratio(1, 4))},
    neighbourhood=inside,
    keeps=lambda step: inside(step.after, 2),
    rate=rate,
    source="after Yang",
)
def arc_search(z: Any) -> Any:
    """Follow the arc to the edge of N(2β), for a ≤ π/2. Then take a full centering step."""
    if z.kind == "corrector":
        return z.move(z.solve(z.mu - z.f))
    first = z.solve(z.f)
    second = z.solve(-2 * first.pi)

    def arc(t: Any) -> Any:
        return sine(t) * t * second - sine(t) * first  # 1 − cos a = t·sin a

    t = z.search(lambda t: inside(z.at(arc(t)), 2))
    return z.move(arc(t), t=t)


ABOUT: dict[str, Any] = {"source": arc_search.source, "methods": arc_search}
LP = Hypothesis("the problem is an LP", lambda step: step.is_lp)
INSIDE = Hypothesis("the iterate is in N(β)", inside)
IN_TWICE = Hypothesis("the iterate is in N(2β)", lambda step: inside(step, 2))


@claim("arc-search.gap", steps="predictor", hypotheses=LP, **ABOUT)
def gap(step: Any) -> Any:
    """The arc multiplies the gap by 1 − sin a. So that balls can decide it, that is to within 2^−guard_bits of g."""
    left = 1 - sine(step.state_new["t"])
    return at_most(abs(step.g_new / step.g - left), step.tolerance, "|g₊/g − (1 − sin a)|")


@claim("arc-search.length", steps="predictor", hypotheses=[LP, INSIDE], **ABOUT)
def length(step: Any) -> Any:
    """sin a ≥ 15β/(8√n), since the arc stays in N(2β) up to t = β/√n."""
    return at_least(sine(step.state_new["t"]), rate(step), "sin a")


@claim("arc-search.corrector", steps="corrector", hypotheses=IN_TWICE, **ABOUT)
def corrector(step: Any) -> Any:
    """The full centering step is positive, and returns to N(β)."""
    return inside(step.new)
