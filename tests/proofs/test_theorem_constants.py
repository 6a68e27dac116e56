"""The theorems are about the numbers that the auditor compares.

Coq unfolds its own statements, and they are evaluated at the steps of real runs. Every inequality that a proved
claim decides there must be one of the theorem's. So a constant cannot change on one side alone.
"""

import io
import json
import shutil
from fractions import Fraction
from itertools import product
from math import isclose

import pytest
from flint import arb, ctx, fmpq
from support import DATA
from unfolding import evaluated, unfold

import exactipm
from proofs_checks import claim
from proofs_checks.answers import certificate
from proofs_checks.audit import enclosures
from proofs_checks.audit.conditions import Condition, at_least, at_most, fact
from proofs_checks.audit.number import bare
from proofs_checks.catalogue import CATALOGUE
from proofs_checks.reports.band import band, inverse_alpha_Gamma, inverse_alpha_gamma
from proofs_checks.reports.zt.shared import procedure_2
from proofs_checks.theorems import proving

pytestmark = pytest.mark.skipif(not shutil.which("coqc"), reason="Coq is not installed")

N = 3
THEOREMS = (
    "product_norm",
    "ytz_predictor",
    "ytz_corrector",
    "band_roots",
    "centering",
    "zt_step",
    "jptz_step",
)
RULES = ("largest", "bound", "mty")
RATES = {rule: f"θ0 n β {rule}" for rule in RULES} | {v: f"d_{v} n γ Γ σbar" for v in ("zt", "jptz")}
RADII = {"error": 2, "pi_error": 3, "landing_error": 6, "products_error": 4}  # how many arguments each has
PROPOSITIONS = {
    **{
        name: "∀ {0}, {1} {0} = 0".format(" ".join(f"v{k}" for k in range(count)), name)
        for name, count in RADII.items()
    },
    **{name: f"conclusion {name} {N}%nat" for name in THEOREMS},
    **{
        name: f"∀ (n L : nat) (β γ Γ σbar g0 : R), {rate} = iterations ({rate}) g0 L"
        for name, rate in RATES.items()
    },
    **{f"{rule} allows": f"∀ β, allowed {rule} β" for rule in RULES},
    "rules": f"∀ β z Δ, θ_bound β (δ {N} z Δ) = θ_mty (δ {N} z Δ)",
    "procedure1": f"∀ γ Γ γk Γk z σ Δ α, procedure1 {N} jptz γ Γ γk Γk z σ Δ α",
    "β_most": "∀ β, β ≤ β_most",
    "ε_most": "∀ ε, ε ≤ ε_most",
    "constants": f"∀ γ Γ σbar ρu, constants {N} γ Γ σbar ρu",
    "radii": f"""∀ z d σ α η e, let r i := σ * μ {N} z - f z i in let low := Min {N} (f z) in
        η = error (norm {N} (λ i, r i - left_side z d i)) low ∧ e = pi_error η (norm {N} r) low ∧
        0 = landing_error α η (σ * μ {N} z) low (Max {N} (f z)) (Min {N} (f (move z α d))) ∧
        spread {N} (move z α d) = products_error α η low e ∧ μ {N} (move z α d) = products_error α η low e / √{N}""",
    "objective": "∀ (c v : vector) (q : vector), let Q i j := q (2 * i + j)%nat in "
    "objective 2 c Q v = gradient 2 c Q v 1%nat",
    "example": " ∧ ".join(f"x example_start {i}%nat = s example_start {i}%nat" for i in range(3)),
}

# These compare quantities of the step with each other or with 0, and have no constant to tie.
WITHOUT_CONSTANTS = {"core.gap", "core.monotone", "mw.eq25", "zt.lemma3.3"} | {
    f"{report}.lemma3.{k}" for report in ("zt", "jptz") for k in (1, 2)
}
# The auditor's other way to write Lemma 2, and the special cases of (8.3). Each has a twin that is compared.
RESTATED = ("(1−θ)/θ²", "the distance of σ")

# Starts far enough from the central path that no min(1, ·) hides a bound.
LP = {"c": [1, 2, 9], "A_eq": [[1, -7, 3]], "b_eq": [-3], "start": {"x": [1, 1, 1], "y": [0]}}
NEAR = {"c": [10, 11, 9], "A_eq": [[1, -7, 3]], "b_eq": [-3], "start": {"x": [1, 1, 1], "y": [0]}}
LCP = {"M": [[1, 5, 0], [-5, 0, 2], [0, -2, 1]], "q": [-5, 5, 10], "start": {"x": [1, 1, 1]}}
CURVED = {
    "M": [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
    "q": [0, 0, "1/9"],
    "start": {"x": ["1/20", 1, 1]},
}  # α^ν binds
WIDE = {"method": "zhang-tapia", "gamma": "2/9", "Gamma": "7/3", "sigma_bar": "3/7"}
RUNS = [
    (NEAR, {"beta": "2/7"}),
    (LP, WIDE),
    (LP, WIDE | {"rho_u": "1/11", "widening": "2/3"}),
    (LCP, WIDE),
    (LCP, WIDE | {"rho_u": "1/11", "widening": "2/3"}),
    (CURVED, WIDE | {"gamma": "1/999"}),
]
OTHER_RULES = [(NEAR, {"step": rule, "beta": "2/7"}) for rule in RULES[1:]]


@pytest.fixture(scope="module")
def coq(tmp_path_factory):
    unfolded = unfold(tmp_path_factory.mktemp("coq"), PROPOSITIONS)

    def sides(name, **letters):
        with ctx.workprec(256):
            return evaluated(unfolded[name], **letters)

    return sides


def ball(value):
    return arb(fmpq(*value.as_integer_ratio()) if isinstance(value, Fraction) else bare(value))


def close(a, b):
    return isclose(float(a), float(b), rel_tol=1e-9)


def pair(name, x, s):
    return {f"x_{name}": [*map(ball, x)], f"s_{name}": [*map(ball, s)]}


def constants(parameters):
    names = {"beta": "β", "gamma": "γ", "Gamma": "Γ", "sigma_bar": "σbar", "rho_u": "ρu"}
    return {letter: ball(parameters[name]) for name, letter in names.items() if name in parameters}


def observed(function, problem, kind="step", **options):
    """What the function returns for each step of a short audit, or for the run."""
    seen = []

    @claim("test.observer", kind=kind)
    def observer(subject):
        seen.append(function(subject))
        return fact(True, "")

    result = exactipm.audit(problem, claims=[observer], **{"guard_bits": 64, "max_iterations": 3} | options)
    assert seen and not result.failures and not result.undecided
    return seen


def letters_of(step):
    letters = constants(step.parameters) | pair("z", step.x, step.s) | pair("Δ", step.dx, step.ds)
    if "γ" in letters:
        letters |= dict(zip(("γk", "Γk"), map(ball, band(step))))
    return letters | {"σ": ball(step.sigma), "α": ball(step.alpha), "θ": ball(step.alpha)}


def letters_and_conditions(step):
    """The step in the letters of the statements, its notable lengths, and what each proved claim decides of it."""
    letters = letters_of(step)
    lengths, decided, report = [0, 1, step.alpha], {}, step.parameters.get("variant", "ytz")
    for id, each in CATALOGUE.items():
        applies = (
            id.startswith(f"{report}.") and each.kind == "step" and step.kind in (each.steps or [step.kind])
        )
        if applies and proving(id) and id not in WITHOUT_CONSTANTS:
            found = each.function(step)
            decided[id] = [found] if isinstance(found, Condition) else list(found)
    if report != "ytz":
        rule = procedure_2(step)
        (low, high, room), newton, centering = rule.interval, rule.newton, rule.centering
        letters |= pair("ΔN", newton.dx, newton.ds) | pair("ΔC", centering.dx, centering.ds)
        lengths += [1 / v for v in (inverse_alpha_gamma(step), inverse_alpha_Gamma(step)) if v > 0]
        decided["zt.lemma8.1" if report == "zt" else "jptz.centering"] += [
            at_least(step.sigma, low),
            at_most(step.sigma, high),
            at_most(room * abs(centering.p[0]), abs(step.p[0])),
        ]
    sides = {
        id: [(c.what, *[ball(c.left), ball(c.right)][:: 1 if c.relation in "≤<" else -1]) for c in conditions]
        for id, conditions in decided.items()
    }
    return letters, [*map(ball, lengths)], sides


def is_among(what, small, large, stated):
    """Whether small ≤ large is one of the stated inequalities, but for scaling, squaring or inverting it."""
    if "rounded" in what:  # 0 ≤ the difference of its sides
        return any(close(large, b - a) or abs(large) + abs(b - a) < 1e-15 for _, a, b in stated)
    ratios = [a / b for _, a, b in stated if b != 0]
    return any(close(small / large, ratio) or close(small / large, ratio * ratio) for ratio in ratios)


def test_every_inequality_of_a_proved_claim_is_one_of_its_theorem(coq):
    compared = set()
    for problem, options in RUNS:
        for letters, lengths, decided in observed(letters_and_conditions, problem, **options):
            stated = {}
            for name in {name for id in decided for name in proving(id)} & set(THEOREMS):
                own = {"γ": letters["γk"], "Γ": letters["Γk"]} if name == "band_roots" else {}
                cases = product(range(N), lengths)
                stated[name] = [v for i, a in cases for v in coq(name, **letters | own, i=i, a=a, t=a)]
            for id, conditions in decided.items():
                theirs = [v for name in proving(id) for v in stated.get(name, ())]
                for what, small, large in conditions:
                    is_a_sign = (small == 0 or large == 0) and "rounded" not in what
                    if not (is_a_sign or what.startswith(RESTATED)):
                        assert is_among(what, small, large, theirs), (id, what, options)
                        compared.add(id)
    proved = {id for id, each in CATALOGUE.items() if proving(id) and each.kind == "step"}
    assert compared == proved - WITHOUT_CONSTANTS


@pytest.mark.parametrize("rule", RULES[1:])
def test_the_predictor_takes_the_length_of_its_rule(coq, rule):
    for letters in observed(letters_of, NEAR, step=rule)[::2]:
        ((_, bound, mty),) = coq("rules", **letters)
        assert close(letters["θ"], bound if rule == "bound" else mty)


def test_a_wide_step_ends_where_procedure_1_does(coq):
    ends = set()
    for problem, options in RUNS[1:]:
        for letters in observed(letters_of, problem, **options):
            reached = {
                k
                for i in range(N)
                for k, (_, a, b) in enumerate(v for v in coq("procedure1", **letters, i=i) if v[0] == "=")
                if close(a, b)
            }
            assert reached, options
            ends |= reached
    assert len(ends) == 4  # α^γ, α^Γ, 1 and α^ν


@pytest.mark.parametrize(("problem", "options"), [*OTHER_RULES, RUNS[1], RUNS[3], ("example:bakery", {})])
def test_the_rate_and_the_iteration_bound(coq, problem, options):
    def promised(run):
        name = run.parameters.get("variant") or run.parameters["step"]
        letters = constants(run.parameters) | {"n": int(run.n), "L": int(run.L), "g0": ball(run.start.g)}
        return name, letters, ball(run.rate), ball(run.unrounded_bound)

    name, letters, rate, bound = observed(promised, problem, "run", **options | {"max_iterations": 100})[0]
    ((_, their_rate, their_bound),) = coq(name, **letters)
    assert close(rate, their_rate) and close(bound, their_bound)


def holds(sides):
    assert sides
    return all(a < b if relation == "<" else not a > b for relation, a, b in sides)


def audit_or_none(problem, **options):
    try:
        return exactipm.audit(problem, max_iterations=1, **options)
    except exactipm.InputError:
        return None


def around(*values):
    return [Fraction(value) + Fraction(k, 10**9) for value in values for k in (-1, 0, 1)]


def test_the_thresholds_of_beta(coq):
    for rule, beta in product(("largest", "mty"), around("1/4", "0.292893219", "1/2")):
        result = audit_or_none(NEAR, step=rule, beta=beta)
        assert (result is not None) == holds(coq(f"{rule} allows", β=ball(beta)))
        if result is not None:
            assert bool(result.claims["ytz.corrector"]["held"]) == holds(coq("β_most", β=ball(beta)))
            assert bool(result.claims["ytz.mty-step"]["held"]) == holds(coq("mty allows", β=ball(beta)))


def test_the_ranges_of_the_other_parameters(coq):
    usual = {
        "gamma": Fraction(1, 4),
        "Gamma": Fraction(5, 2),
        "sigma_bar": Fraction(1, 2),
        "rho_u": Fraction(9),
    }
    edges = {"gamma": "1/2", "Gamma": 2, "sigma_bar": 1, "rho_u": "1/96"}
    for given in (usual | {name: value} for name in edges for value in around(edges[name])):
        accepted = audit_or_none(NEAR, method="zhang-tapia", **given) is not None
        with ctx.workprec(256):
            assert accepted == holds(coq("constants", **constants(given))), given
    for bits in (7, 8):
        assert (audit_or_none(NEAR, guard_bits=bits) is not None) == holds(coq("ε_most", ε=arb(2) ** -bits))


def test_the_radii_of_certified_arithmetic(coq):
    def radii(step):
        d, squared = step.direction, ball(step.new_deviation_squared)
        letters = pair("z", d.point.x, d.point.s) | pair("d", d.dx, d.ds)
        letters |= {"σ": arb(d.sigma), "α": ball(step.alpha), "η": arb(d.error), "e": arb(d.pi_error)}
        return letters, step.landing_error, squared.rad() / squared.mid()

    for letters, landing, share in observed(radii, LCP, arithmetic="certified", guard_bits=8, **WIDE):
        eta, e, (_, _, theirs), (_, spread, far), (_, mu, mu_far) = coq("radii", **letters)
        assert eta[1] > 0 and close(*eta[1:]) and close(*e[1:]) and close(arb(landing), theirs)
        assert 1 <= share / (2 * (far / spread + mu_far / mu)) < 1.01  # the rest is what balls lose


@pytest.mark.parametrize("name", RADII)
def test_the_formulas_of_the_radii(coq, name):
    """At large errors, where the terms of second order count too."""
    values = [arb(fmpq(k * k + 2, 7)) for k in range(RADII[name])]
    ((_, theirs, _),) = coq(name, **{f"v{k}": value for k, value in enumerate(values)})
    assert close(getattr(enclosures, name)(*values), theirs)


def test_the_objective_of_a_certificate(coq):
    c, Q, v = [3, -5], [[2, 1], [1, 7]], [fmpq(1, 3), fmpq(-2, 7)]
    program = exactipm.read(io.StringIO(json.dumps({"c": c, "Q": Q})))
    ((_, value, slope),) = coq("objective", c=[*map(arb, c)], q=[*map(arb, Q[0] + Q[1])], v=[*map(arb, v)])
    assert close(value, certificate.objective(program, v)) and close(
        slope, certificate.gradient(program, v)[1]
    )


def test_the_bundled_example_starts_where_the_conjecture_does(coq):
    start = next(exactipm.iterate(DATA / "off-center.json", method="tapia-zhang-ye")).before
    assert [(float(x), float(s)) for _, x, s in coq("example")] == list(zip(start.x, start.s))
