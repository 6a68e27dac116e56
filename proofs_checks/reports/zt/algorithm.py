"""The rules of Zhang and Tapia's Algorithm 2, and what its two reports state in the same words.

The variant `zt` is for LP. The variant `jptz` (Ji, Potra, Tapia, Zhang) covers QP and LCP as well.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from flint import fmpq

from proofs_checks.audit.conditions import (
    Condition,
    NotApplicable,
    above,
    any_of,
    at_least,
    at_most,
    below,
    equal,
    fact,
)
from proofs_checks.audit.measures import convergence, figure, hypotheses_at_solution, last_step
from proofs_checks.audit.record import Point
from proofs_checks.audit.rules import Length
from proofs_checks.audit.run import Run
from proofs_checks.audit.statement import Hypothesis
from proofs_checks.audit.system import System
from proofs_checks.audit.views import DirectionView, PointView, StepView, direction_view
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import ONE, lower, shortened, upper
from proofs_checks.exact.scalars import Scalar, Undecided, is_positive, maximum, minimum
from proofs_checks.reports.band import (
    HALF,
    WideRules,
    band,
    inverse_alpha_Gamma,
    inverse_alpha_gamma,
    upper_margins,
)
from proofs_checks.reports.common import IN_NEIGHBOURHOOD


def omega_of(newton: DirectionView, centering: DirectionView) -> Scalar:
    """ω = maxᵢ max(|pᴺᵢqᴺᵢ|, |pᴺᵢqᶜᵢ|, |pᶜᵢqᴺᵢ|, |pᶜᵢqᶜᵢ|)."""
    return maximum(*(abs(a.p * b.q).max() for a in (newton, centering) for b in (newton, centering)))


def parts(step: StepView) -> list[DirectionView]:
    """The Newton step and the centering step."""
    if [(part.sigma, part.weight) for part in step.step.parts] != [(0, 1), (1, 0)]:
        raise Undecided("the record lacks the Newton step and the centering step")
    return [direction_view(part, step.rung, step.run) for part in step.step.parts]


@once
def omega(step: StepView) -> Scalar:
    return omega_of(*parts(step))


@once
def _moving(system: System) -> tuple[list[int], list[int]]:
    """The entries of x and of s, without those that no Newton step changes: they put 0 into Σ, or nothing.

    An empty row of M is constant. In the self-dual embedding θ is a multiple of the gap, and so is a row with
    θ alone. Newton's step takes those to 0, which leaves their partners as they are.
    """
    n, rows, last = system.n, system.M.rows, system.n - 1
    still_u, still_v = set[int](), {i for i in range(n) if not rows[i]}
    if system.homogenizer is not None:
        still_u, still_v = {i for i in range(last) if rows[i].keys() == {last}}, still_v | {last}
    in_x = [i for i in range(n) if i not in (still_v if i in system.swapped else still_u)]
    return in_x, [i for i in range(n) if i not in (still_u if i in system.swapped else still_v)]


class ZhangTapia(WideRules):
    """`widening` in (0, 1] is how far γₖ and Γₖ go from the iterate's own ratios towards γ and Γ."""

    name = "zhang-tapia"
    source = "Zhang, Tapia; Ji, Potra, Tapia, Zhang"
    superlinear = True

    def configure(self, start: Point) -> None:
        self.variant = self.option("variant", *(("zt", "jptz") if self.is_lp else ("jptz", "zt")))
        if self.variant == "zt" and not self.is_lp:
            raise InputError("variant=zt is for LP only; QP and LCP need variant=jptz")
        super().configure(start)
        self.rho_l = self.gamma**2 * self.sigma_bar / (2 * self.n)
        default = (16 if self.variant == "zt" else 24) * self.Gamma
        self.rho_u = self.number("rho_u", default, lambda v: v >= 2 * self.rho_l, "ρᵘ ≥ γ²σ̄/n")
        self.widening = self.number("widening", ONE, lambda v: 0 < v <= 1, "0 < widening ≤ 1")

    @property
    def tags(self) -> set[str]:
        return {self.name, f"{self.name} (variant={self.variant})"}

    def band(self, point: PointView) -> tuple[fmpq, fmpq]:
        """Procedure 1, step 1."""
        if self.widening == 1:
            return self.gamma, self.Gamma
        low, high = min(HALF, point.f_min / point.mu), max(fmpq(2), point.f_max / point.mu)
        low, high = low + self.widening * (self.gamma - low), high + self.widening * (self.Gamma - high)
        return max(self.gamma, shortened(low, 32)), min(self.Gamma, shortened(high, 32, up=True))

    def sigma_range(self, omega: Scalar) -> tuple[Scalar, Scalar, Scalar]:
        """The ends of the interval (8.4) for σ, and the distance wω/(8n+4) that (8.3) keeps from Σ."""
        top = minimum(self.rho_u * omega, self.sigma_bar)
        return (self.rho_l * omega + top) / 2, top, (top - self.rho_l * omega) / (8 * self.n + 4)

    def admissible(self, sigma: fmpq, newton: DirectionView, centering: DirectionView) -> Iterator[Condition]:
        low, high, distance = self.sigma_range(omega_of(newton, centering))
        yield at_least(sigma, low, "σ")
        yield at_most(sigma, high, "σ")
        # Balls never confirm that an entry vanishes in both steps, so the known cases are set aside first.
        if newton.f_min == newton.f_max:  # on the central path the two steps are opposite, and Σ = {1}
            yield at_least(1 - sigma, distance, "the distance of σ from 1")
            return
        yield at_least(sigma, distance, "the distance of σ from 0")
        sides = zip("pq", (newton.p, newton.q), (centering.p, centering.q), _moving(newton.direction.system))
        for name, N, C, entries in sides:
            if entries:
                # |σ + N/C| ≥ distance, multiplied through, since an entry of C may be zero.
                room = (abs(N + C * sigma) - abs(C) * distance).select(entries)
                yield at_least(room.min(), 0, f"the room around −{name}ᴺ/{name}ᶜ")

    def follows(self, step: StepView) -> Iterator[Condition]:
        yield fact(len(step.step.parts) == 2, "the Newton step and the centering step are recorded")
        if len(step.step.parts) == 2:
            yield from [equal(omega(step), 0, "ω")] if step.sigma == 0 else centering_rule(step)

    def alpha(self, view: DirectionView) -> Scalar:
        if view.sigma == 0:
            return ONE
        inverse = maximum(inverse_alpha_gamma(view), inverse_alpha_Gamma(view))
        if self.variant == "jptz":
            inverse = maximum(1, inverse, 2 * view.dx_ds / ((1 - view.sigma) * view.g))
        return 1 / inverse

    def length(self, step: StepView) -> Length:
        return Length.along(step, self.alpha(step))

    def keeps(self, step: StepView) -> Iterator[Condition]:
        yield from self.neighbourhood(step.after)
        yield at_most(step.after.g / step.g, 1 - self.rate(), "the stored g₊/g")

    @property
    def b(self) -> fmpq:
        """The β of Ji et al., Lemma 4.4."""
        return self.gamma**2 * self.sigma_bar / (24 * self.Gamma)

    def rate(self) -> fmpq:
        if self.variant == "zt":
            return self.sigma_bar * (1 - self.sigma_bar) * self.gamma**2 / (16 * self.Gamma * self.n)
        # Ji et al., Theorem 4.1. Its factor is not positive for σ̄ close to 1, and then it promises nothing.
        return max(fmpq(0), 1 - self.sigma_bar - self.b / (4 * self.gamma * self.n)) * self.b / self.n

    def iterations(self, start: PointView, L: int) -> Scalar | None:
        return super().iterations(start, L) if self.rate() > 0 else None


def rules(subject: StepView | Run) -> ZhangTapia:
    return (subject if isinstance(subject, Run) else subject.run).rules  # type: ignore[return-value]


# With ω = 0 the Newton step solves the problem. The reports do not treat that case.
REGULAR = [IN_NEIGHBOURHOOD, Hypothesis("ω > 0", lambda step: above(omega(step), 0))]
GAP_AT_BOUNDARY = Hypothesis("μ(α̂) > 0", lambda step: above(step.gap_at(step.alpha_hat), 0))


@once
def centering_rule(step: StepView) -> list[Condition]:
    return list(rules(step).admissible(step.sigma, *parts(step)))


def centering(step: StepView) -> Iterator[Condition]:
    """σ = ρω with ρ in [(ρˡ+ρᵘₖ)/2, ρᵘₖ], at least wω/(8n+4) away from every −pᴺᵢ/pᶜᵢ and −qᴺᵢ/qᶜᵢ. Also
    σ ≤ σ̄, and w = ρᵘₖ − ρˡ ≥ γ²σ̄/(2n)."""
    r = rules(step)
    yield from centering_rule(step)
    yield at_most(step.sigma, r.sigma_bar, "σ")
    yield at_least(minimum(r.rho_u, r.sigma_bar / omega(step)) - r.rho_l, r.rho_l, "w")


def lemma3_1(step: StepView) -> Condition:
    """0 < α^γ < α̂."""
    if not is_positive(inverse_alpha_gamma(step)):
        return fact(False, "α^γ is finite")
    return below(1 / inverse_alpha_gamma(step), step.alpha_hat, "α^γ")


def lemma3_2(step: StepView) -> Iterator[Condition]:
    """α^Γ > 0, and so fᵢ(a) ≤ Γμ(a) up to α^Γ, the first root. That is checked again without the roots, up
    to within 2^−15 of the lesser of α^Γ and 2α̂."""
    Gamma, margins = band(step)[1], upper_margins(step)
    leaves = any_of(
        below(step.f_max / step.mu, Gamma, "f_max/μ"),
        above((margins.b + margins.c).min(), 0, "the slope of Γμ − fᵢ where it is 0"),
    )
    yield leaves
    if leaves.truth:
        inverse, share = maximum(inverse_alpha_Gamma(step), step.inverse_alpha_hat / 2), fmpq(65535, 65536)
        if not (inverse > 0 and lower(inverse) >= share * upper(inverse)):
            raise Undecided("α^Γ is not known closely enough")
        yield from margins.nonnegative_up_to(share / upper(inverse), "Γμ − fᵢ")


def omega_bound(step: StepView) -> Condition:
    """ω ≤ n/γ²."""
    return at_most(omega(step), step.n / rules(step).gamma ** 2, "ω")


def superlinear(run: Run) -> dict[str, Any]:
    step = last_step(run)
    if not step.step.parts:
        raise NotApplicable("the record lacks the Newton step and the centering step")
    latest = {
        "omega": figure(omega(step)),
        "sigma": figure(step.sigma),
        "one_minus_alpha_over_alpha_hat": figure(1 - step.alpha * step.inverse_alpha_hat),
        "largest_f_ratio": figure((step.after.f / step.f).max()),
    }
    return convergence(run.gaps) | latest | hypotheses_at_solution(run)
