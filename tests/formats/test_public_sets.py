import warnings
from fractions import Fraction

import pytest
from support import shared_index

from exactipm.formats import read, write
from proofs_checks.exact.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::exactipm.formats.FormatWarning")

REFUSED = {"coin-spec_sections.mps": "SOS", "highs-qcqp.lp": "quadratic rows"}
# Where HiGHS, which made the index, refuses a valid file or follows another rule.
CORRECTED = {
    "glpk-alloy.mps": ("optimal", 2149.24789099791),
    "glpk-furnace.mps": ("optimal", 2141.92355117939),
    "glpk-plan.mps": ("optimal", 296.216606498195),
    "highs-1451.lp": ("optimal", 3),
    "highs-comment.mps": ("optimal", -4),
    "moi-stacked_data.mps": ("optimal", 11.5),
    "qpsreader-milp.mps": ("unbounded", None),
    "scip-flugpl_rational.mps": ("optimal", 1167185.73),
}
WARNED = {
    "28_lp.mps": "negative upper bound",
    "30_lp.mps": "N row",
    "coin-exmip1.mps": "no bounds",
    "coin-share2qp.mps": "follows ENDATA",
    "highs-2821-duplicate.mps": "summed",
    "moi-integer_default_bounds.mps": "no bounds",
    "moi-model2.lp": "negative upper bound",
    "moi-stacked_data.mps": "summed",
    "qpsreader-milp.mps": "negative upper bound",
    "qpsreader-rim_bnd.qps": "first BOUNDS set",
    "qpsreader-rim_obj.qps": "N row",
    "qpsreader-rim_rhs.qps": "first RHS set",
    "qpsreader-rim_rng.qps": "first RANGES set",
}


@pytest.mark.parametrize(
    "row", [*shared_index("netlib"), *shared_index("infeasible"), *shared_index("maros")]
)
def test_listed_sizes(row):
    problem = read(row["path"])
    assert (problem.m, problem.n) == (int(row["rows"]), int(row["columns"]))


@pytest.mark.parametrize("row", shared_index("lcp"))
def test_listed_lcp_sizes(row):
    assert read(row["path"]).n == int(row["n"])


@pytest.mark.parametrize(
    "row", [*shared_index("formats"), *shared_index("cases", lambda row: not row["file"].endswith(".json"))]
)
def test_listed_results(row, highs, tmp_path):
    name = row["file"]
    if name in REFUSED:
        with pytest.raises(InputError, match=REFUSED[name]):
            read(row["path"], relax=True)
        return
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        problem = read(row["path"], relax=True)
    messages = " ".join(str(warning.message) for warning in caught)
    assert WARNED[name] in messages if name in WARNED else not messages
    listed = (
        row.get("status") or row["highs_status"],
        row.get("exact_objective") or row.get("highs_objective"),
    )
    status, value = CORRECTED.get(name, listed)
    for path in (tmp_path / "out.mps", tmp_path / "out.lp"):
        write(problem, path)
        assert read(path) == problem
        found, objective = highs(path)
        assert found == status.lower()
        assert found != "optimal" or objective == pytest.approx(float(Fraction(value)), rel=1e-8, abs=1e-8)
