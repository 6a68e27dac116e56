"""A user's copy of each later method, with one constant wrong. `hunt` must refute the claim that this breaks."""

import pytest
from support import ROOT

from exactipm.loading import from_sources
from exactipm.workbench import hunt

ERRORS = {
    "roos.proximity": ("1 / (8 * z.n)", "1 / (2 * z.n)"),
    "roos.residuals": ('residual=z.parameters["theta"]', 'residual=z.parameters["theta"] / 2'),
    "roos.gap": ("target(z) - z.f", "target(z) * ratio(51, 50) - z.f"),
    "darvay.quadratic": ("2 * mu * v", "21 * mu / 10 * v"),
    "darvay.gap": ("2 * mu * v", "3 * mu / 2 * v"),
    "darvay.proximity": ("z.move(d, mu=mu)", "z.move(d / 4, mu=mu)"),
    "ai-zhang.products": ("sqrt(radius(z) / z.n)", "sqrt(4 * radius(z) / z.n)"),
    "ai-zhang.neighbourhood": ("z.solve(maximum(r(z), 0))", "-z.solve(maximum(r(z), 0))"),
    "ai-zhang.decrease": ("alpha(z) / 10", "alpha(z) * 4 / 5"),
    "kernel.decrease": ("1 / curvature(", "3 / curvature("),
    "kernel.update": ('mu *= 1 - z.parameters["theta"]', 'mu *= (1 - z.parameters["theta"]) ** 2'),
    "kernel.gradient": (".norm() / 2", ".norm() * 2 / 5"),
    "safeguarded-mehrotra.products": ("z.solve(-z.f)", "z.solve(-z.f * 11 / 10)"),
    "safeguarded-mehrotra.length": ("** 2 / (2 * z.n**2)", "* 2"),
    "safeguarded-mehrotra.decrease": ("(1 - a) ** 3", "1 - a / 1000"),
    "arc-search.gap": ("- sine(t) * first", "- sine(t) * first * 99 / 100"),
    "arc-search.length": ("15 * z", "45 * z"),
    "arc-search.corrector": ("z.solve(z.mu - z.f))", "z.solve(z.mu - z.f), ratio(1, 2))"),
}
FAILING = set(ERRORS)


@pytest.mark.parametrize("id", ERRORS)
def test_a_wrong_constant_is_found(id, monkeypatch):
    monkeypatch.setitem(hunt._SHRINKS, "step", 0)
    name, (right, wrong) = id.split(".")[0], ERRORS[id]
    text = (ROOT / "proofs_checks" / "literature" / f"{name.replace('-', '_')}.py").read_text(
        encoding="utf-8"
    )
    assert text.count(right) == 1
    loaded = from_sources(
        (("copy.py", text.replace(right, wrong).replace(f'"{name}', f'"my.{name}').encode()),)
    )
    found = hunt.hunt(loaded.claim(f"my.{id}"), loaded=loaded, examples=100)
    assert found.example.finding == "counterexample"
