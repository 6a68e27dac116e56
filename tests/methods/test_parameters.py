"""Parameters are checked against the reports' conditions, and do what they say."""

import re
from fractions import Fraction

import pytest
from claims.doctoring import LCP, LP, ROWS, lp
from methods.checking import PC, ZT, audited, label

import exactipm


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        *((LP, {"method": PC, "beta": beta}, "0 < β < 1/2") for beta in (0, "1/2", -1, "wide")),
        (LP, {"method": PC, "step": "longest"}, "largest, bound, mty"),
        (LP, {"method": PC, "step": "mty", "beta": "1/5"}, "β ≥ 1/4"),
        (LP, {"method": PC, "gamma": "1/4"}, "no parameter 'gamma'"),
        *((LP, {"method": ZT, "gamma": gamma}, "0 < γ ≤ 1/2") for gamma in (0, "51/100")),
        *((LP, {"method": ZT, "Gamma": Gamma}, "2 ≤ Γ ≤ max(n, 2)") for Gamma in ("199/100", 5)),
        *((LP, {"method": ZT, "sigma_bar": sigma}, "0 < σ̄ < 1") for sigma in (0, 1)),
        (LP, {"method": ZT, "rho_u": "1/129"}, "ρᵘ ≥ γ²σ̄/n"),
        *((LP, {"method": ZT, "widening": share}, "0 < widening ≤ 1") for share in (0, 2)),
        (LP, {"method": ZT, "variant": "mty"}, "zt, jptz"),
        (LCP, {"method": ZT, "variant": "zt"}, "LP only"),
        (LP, {"method": "tapia-zhang-ye", "rho": 0}, "ρ > 0"),
        (LP, {"method": "long-step", "sigma": 1}, "0 < σ < 1"),
        (LP, {"method": "long-step", "gamma": 1}, "0 < γ < 1"),
        (LP, {"method": "long-step", "sigma": lambda z: 0}, "0 < σ < 1"),
        (LP, {"method": "short-step", "sigma": "1/2"}, "no parameter 'sigma'"),
        *(
            (LCP, {"method": m}, "LP only")
            for m in ("tapia-zhang-ye", "short-step", "long-step", "potential")
        ),
        (LP, {"method": "algorithm-1", "sigma": 1}, "0 ≤ σ < 1"),
        (LP, {"method": "algorithm-1", "tau": 1}, "0 < τ < 1"),
        (LP, {"method": "algorithm-1", "tau": lambda z: 1}, "gave 1 at iteration 0"),
        (LP, {"method": "algorithm-1", "sigma": lambda z: None}, "the rule for sigma"),
        (LP, {"method": "algorithm-1", "sigma": "callable"}, "a function of the iterate"),
        (LP, {"method": "algorithm-1", "cap": 1}, "one of no, yes"),
        (LP, {"method": "pdpr", "sigma_bar": 1}, "0 ≤ σ̄ < 1"),
        (LP, {"method": "pda", "holder": 2}, "0 < h ≤ 1"),
        (LP, {"method": "pda", "holder": "1/2", "nu": "1/2"}, "or h for holder=h"),
        (LP, {"method": "simplex"}, "no method"),
    ],
)
def test_a_parameter_outside_its_range_is_refused(problem, options, message):
    with pytest.raises(exactipm.InputError, match=re.escape(message)):
        exactipm.audit(problem, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"method": PC, "beta": "49/100"},
        {"method": PC, "guard_bits": 8},
        {"method": ZT, "gamma": "1/2", "Gamma": 2, "sigma_bar": "99/100", "guard_bits": 8},
        {"method": ZT, "variant": "jptz", "sigma_bar": "0.99999"},
    ],
    ids=label,
)
def test_the_ends_of_the_ranges_work(options):
    assert audited(LP, **options).objective == exactipm.solve(LP).objective


def test_the_least_rho_u_keeps_every_claim():
    """Its steps are so short that a whole run is slow."""
    result = exactipm.audit(LP, method=ZT, Gamma=4, rho_u="1/128", max_iterations=20)
    assert (result.iterations, result.failures, result.undecided) == (20, [], [])


def test_the_default_band_is_widened_to_fit_the_start():
    problem = lp([[1] * 6], [1] * 6, [100, 1, 2, 3, 4, 10])
    parameters = audited(problem, method=ZT).to_json()["parameters"]
    assert Fraction(49, 1000) < Fraction(parameters["gamma"]) <= Fraction(1, 20)
    assert Fraction(parameters["Gamma"]) == 5
    assert next(exactipm.iterate(problem, method=ZT)).kind == "step"
    assert next(exactipm.iterate(problem, method=ZT, gamma="1/4")).kind == "centering"


def test_the_step_rules_and_the_widening_are_ordered():
    def first(**options):
        return next(exactipm.iterate(lp(ROWS, [1, 2, 3, 1], [11, 5, 3, 10]), **options)).alpha

    assert first(step="mty") < first(step="bound") < first(step="largest")
    assert first(method=ZT, widening="1/4") < first(method=ZT, widening="1/2") < first(method=ZT)


def test_algorithm_one_follows_the_users_rules():
    rules = {"sigma": lambda z: Fraction(1, 2 + z.iteration), "tau": lambda z: 1 - min(Fraction(1, 2), z.mu)}
    steps = list(exactipm.iterate(LP, method="algorithm-1", max_iterations=6, **rules))
    assert [step.sigma for step in steps] == [Fraction(1, k) for k in range(2, 8)]
    for step in steps:
        z = step.before
        share = step.alpha * max(-d / v for d, v in zip(step.dx + step.ds, z.x + z.s))
        assert 0 <= rules["tau"](z) - share <= Fraction(1, 2**32)
