"""A user's own method: what works, what is a finding, and what each usual mistake is told."""

import json
from fractions import Fraction

import pytest
from audit import papers
from audit.papers import DARVAY, UNSTARTED
from claims.doctoring import LCP, LP

import exactipm
from exactipm import InputError
from exactipm.cli import main
from proofs_checks import NoStep, at_least, at_most, claim, equal, log, method, ratio, sqrt, verify

OPTIMUM = exactipm.solve(LP).objective
CSIZMADIA = {"M": [[1, 0, 0], [-1, 1, 0], [-3, -1, 1]], "q": [-1, 1, 3], "start": {"x": [2, 2, 6]}}


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "problem.json").write_text(json.dumps(LP, default=str))
    (tmp_path / "mine.py").write_text(DARVAY, encoding="utf-8")

    def run(line):
        return main(line.split()), " ".join("".join(capsys.readouterr()).split())

    return run


def test_a_method_in_one_file_works_with_every_command(command, tmp_path):
    status, output = command("audit problem.json --load mine.py --method my.darvay --trace run.jsonl")
    assert status == 0 and "my.proximity" in output and f"objective {OPTIMUM}" in output
    status, output = command("verify run.jsonl --load mine.py --strict")
    assert status == 0 and "as my.darvay's" in output
    status, output = command("verify run.jsonl")
    assert status == 0 and output.startswith("verified: the steps are NOT TIED TO A METHOD")
    assert command("verify run.jsonl --strict")[0] == 3
    assert command("export run.jsonl run.csv")[0] == 0
    assert command("report run.jsonl --load mine.py --out run.html")[0] == 0
    assert "my.proximity" in (tmp_path / "run.html").read_text(encoding="utf-8")
    assert command("sweep random-lp --sizes 2 --load mine.py --jobs 1 --out table.csv")[0] == 0
    assert "my.darvay" in (tmp_path / "table.csv").read_text(encoding="utf-8")
    for old, new, cause in (
        ("2 * sqrt(z.n)", "3 * sqrt(z.n)", "core.method failed at step 1"),
        ("mu=mu)", "mu=mu * ratio(1001, 1000))", "core.method failed at step 1"),
        ("mu=mu)", "ratio(99, 100), mu=mu)", "failed at step 1"),
        ("ratio(1, 2))", "ratio(1, 1000))", "my.proximity failed"),
    ):
        (tmp_path / "edited.py").write_text(DARVAY.replace(old, new), encoding="utf-8")
        status, output = command("verify run.jsonl --load edited.py")
        assert status == 1 and cause in output


@pytest.mark.parametrize("arithmetic", ["exact", "certified"])
@pytest.mark.parametrize(
    ("own", "problem", "claims"),
    [
        (papers.full, UNSTARTED, [papers.residuals]),
        (papers.irrational, UNSTARTED, []),
        (papers.split, LCP, [papers.solves]),
        (papers.mty, UNSTARTED, []),
        (papers.damped, CSIZMADIA, []),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_it_ends_in_a_certified_answer_and_its_trace_verifies(tmp_path, own, problem, claims, arithmetic):
    result = exactipm.audit(problem, method=own, claims=claims, arithmetic=arithmetic, trace=tmp_path / "t")
    result.raise_for_claims()
    assert result.objective == (0 if "M" in problem else OPTIMUM)
    assert all(result.claims[stated.id]["held"] for stated in claims)
    assert max(bits["iterate"] for bits in result.bits) < 300
    assert verify(tmp_path / "t", load=[own, *claims]).claims == result.claims
    assert verify(tmp_path / "t").unchecked == (own.name, *(stated.id for stated in claims))


def test_rounding_keeps_the_residuals_at_exactly_nu_times_the_first():
    A, b, c, first = LP["A_eq"], LP["b_eq"], LP["c"], None
    for step in exactipm.iterate(UNSTARTED, method=papers.irrational, zeta=7):
        for z in (step.before, step):
            primal = [side - sum(a * v for a, v in zip(row, z.x)) for row, side in zip(A, b)]
            dual = [c[j] - sum(row[j] * y for row, y in zip(A, z.y)) - z.s[j] for j in range(4)]
            first = first or (primal, dual)
            assert (primal, dual) == ([z.nu * v for v in first[0]], [z.dual_nu * v for v in first[1]])
    assert step.nu < 1e-6 and step.nu != step.dual_nu and first[1] == [v - 7 for v in c]


def test_the_helpers_give_the_report_s_own_predictor():
    ours, theirs = (exactipm.iterate(LP, method=name) for name in (papers.mty, "predictor-corrector"))
    for _, a, b in zip(range(8), ours, theirs):
        assert abs(a.alpha - b.alpha) < 1e-7 and abs(a.gap / b.gap - 1) < 1e-6


def test_a_matrix_that_is_not_monotone_needs_a_method_that_says_so():
    with pytest.raises(exactipm.NotMonotoneError):
        exactipm.audit(CSIZMADIA, method=papers.mty)
    with pytest.raises(InputError, match="needs a start"):
        exactipm.audit(CSIZMADIA | {"start": None}, method=papers.damped)
    assert exactipm.audit(CSIZMADIA, method=papers.damped).partition is None


def made(function, **options):
    return method("my.method", **options)(function)


def test_leaving_the_orthant_is_a_finding():
    result = exactipm.audit(LP, method=made(lambda z: z.move(z.solve(-z.f))))
    assert result.status == "limit" and result.failures[0].startswith("core.feasible failed at step 1")
    assert "after step 1: that step leaves the positive orthant, with entry" in result.reason


@pytest.mark.parametrize(
    ("function", "options", "reason"),
    [
        (lambda z: z.move(z.solve(z.mu - z.f), ratio(1, 2)), {}, "after step 100: it has stalled"),
        (lambda z: z.move(z.solve(sqrt(-z.f))), {}, "test_own_methods.py, line .*square root of ≈-11"),
        (lambda z: z.move(z.solve(-z.f), z.search(lambda a: False)), {}, "no step is short enough"),
        (
            lambda z: z.move(z.solve(-z.f), 1 / z.n),
            {"bound": lambda run: 3},
            "its bound of 3 iterations has passed",
        ),
    ],
)
def test_a_method_that_cannot_go_on_says_where_and_why(function, options, reason):
    result = exactipm.audit(LP, method=made(function, **options))
    with pytest.raises(AssertionError, match=reason):
        result.raise_for_claims()
    assert result.status == "limit"


def test_a_method_that_gives_up_on_an_infeasible_problem_is_not_credited_with_the_answer(tmp_path):
    def gives_up(z):
        raise NoStep("ζ is too small")

    result = exactipm.audit(
        "example:infeasible", method=made(gives_up, system="infeasible"), trace=tmp_path / "t"
    )
    assert result.status == "infeasible" and "ζ is too small" in " ".join(str(result).split())
    assert "the answer does not come from the steps" in verify(tmp_path / "t").message
    assert exactipm.audit(UNSTARTED, method=made(gives_up, system="infeasible")).status == "limit"


FAILING = {"core.neighbourhood", "core.bound"}


def test_what_a_method_declares_can_fail():
    def long_steps(z):
        d = z.solve(z.mu / 100 - z.f)
        return z.move(d, z.to_boundary(d, ratio(9, 10)))

    result = exactipm.audit(
        LP, method=made(long_steps, neighbourhood=papers.in_ball, rate=lambda run: ratio(99, 100))
    )
    assert {failure.split()[0] for failure in result.failures} == FAILING and result.objective == OPTIMUM
    assert "ROUNDING" not in "".join(result.failures)


def test_a_failure_that_only_rounding_causes_is_said_to_be_that():
    exact = claim("my.exact")(lambda step: at_least(step.mu, step.state.get("mu", step.mu)))
    false = claim("my.false")(lambda step: at_most(step.g_new * (1 + ratio(1, 2**40)), step.g_new))

    def short(z):
        return z.move(z.solve(ratio(5, 7) * z.mu - z.f), mu=ratio(5, 7) * z.mu)

    result = exactipm.audit(LP, method=made(short), claims=[exact, false], max_iterations=6)
    assert ["ONLY ROUNDING" in failure for failure in result.failures] == [True, False]
    assert str(result).splitlines()[-1].startswith("FAILED")
    result = exactipm.audit(LP, method=made(short), claims=[exact], max_iterations=6)
    assert str(result).splitlines()[-1].startswith("ROUNDING") and not result.ok


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda z: z.solve(-z.f), "returns z.move"),
        (lambda z: z.move(z.solve(-z.f), 0.5), "not with the float 0.5"),
        (lambda z: z.move(z.solve(-z.f), 1, mu=0.5), "not with the float 0.5"),
        (lambda z: z.move(z.solve(-z.f[1:])), "has 5 entries, and there are 6 pairs"),
        (lambda z: z.move(-z.f), "what z.solve returned"),
        (lambda z: z.move(z.solve(-z.f) + z.f), "only a direction"),
        (lambda z: z.move(z.solve(-z.ff)), "has no ff; did you mean f"),
        (lambda z: z.move(z.solve(-z.f), z.state["mu"]), "KeyError: 'mu'"),
        (lambda z: z.move(z.solve(-z.f), 1, ratio(1, 2)), "dual_alpha needs an LP in its own variables"),
    ],
)
def test_a_usual_mistake_is_explained_with_its_place(function, message):
    with pytest.raises(
        InputError, match=rf"test_own_methods\.py, line \d+: the method my\.method .*{message}"
    ):
        exactipm.audit(UNSTARTED, method=made(function))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("my method", {}, "without spaces"),
        ("my.m", {"system": "primal"}, "feasible, infeasible, homogeneous"),
        ("my.m", {"kinds": ("start",)}, "cannot call a kind of step"),
        ("my.m", {"ranges": {"theta": (0, 1)}}, "one of its parameters"),
        ("my.m", {"parameters": {"theta": 0.5}}, "not with the float"),
        ("zhang-tapia", {}, "two different methods"),
    ],
)
def test_a_mistake_in_the_declaration(name, options, message):
    with pytest.raises(InputError, match=message):
        exactipm.audit(LP, method=method(name, **options)(papers.mty.function))


def test_an_enclosure_holds_the_true_step_of_an_irrational_right_side():
    """The right side, the share and the length are all irrational. Only the ideal step makes these identities
    undecidable; a recorded one passed off as ideal would refute them."""

    def identities(step):
        yield equal(step.s * step.dx + step.x * step.ds, step.mu / sqrt(5) - step.f)
        yield equal(sum(a * v for a, v in zip(LP["A_eq"][0], step.dx)), step.primal_residual[0] / sqrt(3))
        yield equal(log(step.nu_new), log(step.nu * (1 - step.alpha / sqrt(3))))

    stated = [claim("my.identities")(identities)]
    for arithmetic in ("exact", "certified"):
        result = exactipm.audit(
            UNSTARTED, method=papers.irrational, claims=stated, arithmetic=arithmetic, max_iterations=2
        )
        assert result.claims["my.identities"] == {"held": 0, "failed": 0, "undecided": 2, "not_applicable": 0}


def test_a_start_that_is_not_feasible_is_for_a_method_that_takes_one():
    problem = LP | {"start": {"x": [1, 1, 1, 1], "s": [2, 2, 2, 2]}}
    first = next(exactipm.iterate(problem, method="mehrotra")).before
    assert (first.x, first.s, first.y) == ([1] * 4, [2] * 4, [0, 0])
    assert next(exactipm.iterate(problem, method="homogeneous")).before.s == [2, 2, 2, 2, Fraction(1)]
    with pytest.raises(InputError, match="start"):
        exactipm.audit(problem)


def test_a_default_zeta_that_is_too_small_grows(tmp_path):
    def needs_room(z):
        if z.parameters["zeta"] < 10**4:
            raise NoStep("ζ is too small", larger_zeta=True)
        return papers.full(z)

    own = made(needs_room, system="infeasible", parameters={"theta": ratio(1, 2)})
    result = exactipm.audit({"c": [1], "A_eq": [[1]], "b_eq": [3]}, method=own, trace=tmp_path / "t")
    assert result.ok and result.objective == 3 and result.to_json()["restarts"] == 2
    assert "starts over" in verify(tmp_path / "t", load=[own]).message
    assert exactipm.audit(UNSTARTED, method=own, zeta=5).status == "limit"
