import gzip
import json
import math
import re
from dataclasses import replace
from fractions import Fraction
from html import unescape
from html.parser import HTMLParser

import pytest
from flint import fmpq

import exactipm
from exactipm.cli import main
from exactipm.formats.objects import as_problem
from exactipm.workbench.families import generate
from exactipm.workbench.pages.axes import axis
from exactipm.workbench.pages.bounds import envelope
from exactipm.workbench.pages.plane import plane_of, vertices
from exactipm.workbench.pages.replayed import Replayed
from exactipm.workbench.pages.sweep_plots import growth
from exactipm.workbench.sweep.fit import fits
from exactipm.workbench.sweep.rows import Row
from proofs_checks import verify

CUBE = generate("klee-minty", 2)
TAGS = "html head meta title style body h1 h2 h3 p b div span figure figcaption table tr th td ul li"
TAGS += " svg text path polyline polygon circle"
LP = {"kind": "lp", "c": [1, 2]}
STANDARD = {"kind": "lp", "c": [-2, -1, 0, 0], "A_eq": [[1, 0, 1, 0], [4, 1, 0, 1]], "b_eq": [5, 25]}
ENTROPY = {"kind": "convex", "variables": ["x", "y", "z"], "A_eq": [[1, 1, 1]], "b_eq": [1]}
ENTROPY["objective"] = "x*log(x) + y*log(y) + z*log(z)"
PLANAR = {
    "shifted and free": LP
    | {"A_ub": [[-64, -1], [1, -1]], "b_ub": [-9, 3], "bounds": [[-3, 7], [None, None]]},
    "upper bounds only": LP | {"sense": "max", "bounds": [[None, 3], [None, -5]]},
    "segment": LP | {"A_eq": [[1, 1]], "b_eq": [4]},
    "standard": STANDARD,
    "standard with a start": STANDARD | {"start": {"x": [1, 1, 4, 20], "y": [-1, -2]}},
    "qp": {"kind": "qp", "c": [-100, -3], "Q": [[128, 0], [0, 1]], "A_ub": [[1, 1]], "b_ub": [2]},
    "lcp": {"kind": "lcp", "M": [[32, 1], [-1, 1]], "q": [-5, -2]},
    "hlcp": {"kind": "hlcp", "M": [[1, 0], [0, 0]], "N": [[-1, 0], [0, 1]], "h": [2, 3]},
    "far away": LP | {"bounds": [["1e400", 10**400 + 1], [0, 1]]},
}


class Page(HTMLParser):
    """A page that has been checked to be inert, and to draw nothing outside its pictures."""

    def __init__(self, path):
        super().__init__()
        self.source, self.text, self.tone = path.read_text("ascii"), "", None
        self.feed(self.source)
        assert not re.search(r"url\(|@import", self.source.partition("</style>")[0])

    def handle_starttag(self, tag, attributes):
        found = dict(attributes)
        assert tag in TAGS.split()
        assert not any(name.startswith("on") or name in ("href", "src", "style") for name in found)
        if found.get("class", "").startswith("banner"):
            self.tone = found["class"].split()[1]
        places = re.split("[ ,]", " ".join(found.get(name, "0") for name in ("points", "cx", "cy")))
        assert all(0 <= float(place) <= 370 for place in places)

    def handle_data(self, data):
        self.text += data + "\n"


@pytest.fixture
def trace(tmp_path):
    def write(problem=CUBE, name="trace.jsonl", **options):
        exactipm.audit(problem, trace=tmp_path / name, **options)
        return tmp_path / name

    return write


def report(path, status=0):
    out = path.with_name("page.html")
    assert main(["report", str(path), "--out", str(out)]) == status
    page = Page(out)
    assert page.tone == {0: "good", 1: "bad", 3: "open"}[status]
    assert status == 0 or "Verified" not in page.text
    return page


@pytest.mark.parametrize(
    ("method", "problem", "has_envelope"),
    [
        *(
            (m, CUBE, True)
            for m in ("predictor-corrector", "zhang-tapia", "short-step", "long-step", "potential")
        ),
        ("tapia-zhang-ye", CUBE, False),
        ("algorithm-1", CUBE, False),
        ("predictor-corrector", generate("degenerate-lp", 6), True),
        ("predictor-corrector", PLANAR["qp"], False),
        ("zhang-tapia", PLANAR["lcp"], True),
    ],
)
def test_each_method_is_drawn_within_its_bounds(trace, method, problem, has_envelope):
    path = trace(problem, "trace.jsonl.gz", method=method)
    page = report(path)
    assert all(
        title in page.text for title in ("The gap", "order of", "α and its", "Bit growth", "Slack along")
    )
    assert ("the theorem's envelope" in page.text) == has_envelope
    leg = Replayed(str(path)).legs[-1]
    assert leg.gaps == pytest.approx(
        [math.log10(int(g.p)) - math.log10(int(g.q)) for g in leg.run.recorded_gaps]
    )
    if has_envelope:
        first, slope = envelope(leg.run)
        assert all(gap <= first - slope * k + 1e-6 for k, gap in enumerate(leg.gaps))
        assert first - slope * leg.run.bound <= -leg.run.system.size.L * math.log10(2) + 1e-6
    for sample in leg.samples:
        for (name, label), bound in sample.bounds.items():
            if bound is not None:
                value = math.log10(getattr(sample, name))
                assert value >= bound - 1e-9 if label.startswith("at least") else value <= bound + 1e-9


def test_gaps_far_below_a_float_are_drawn_to_scale(trace):
    path = trace(gap="2^-5000")
    gaps = Replayed(str(path)).legs[0].gaps
    picture = report(path).source.partition("The gap and its envelope")[2].partition("</svg>")[0]
    heights = [float(y) for y in re.findall(r'cy="([\d.]+)"', picture)]
    assert gaps[-1] < -1500 and ">1e-1000<" in picture and len(heights) == len(gaps)
    shares = [(y - heights[0]) / (heights[-1] - heights[0]) for y in heights]
    assert shares == pytest.approx([(g - gaps[0]) / (gaps[-1] - gaps[0]) for g in gaps], abs=2e-3)


@pytest.mark.parametrize("scale", ["linear", "count", "log"])
@pytest.mark.parametrize("values", [[0], [3, 3.0001], [-0.3, 0.2], [-1e6, 2], [-400.2, -399.1], [0.4, 3]])
def test_an_axis_has_a_few_distinct_ticks(values, scale):
    made = axis("", values, scale)
    assert all(0 < made.share(v) < 1 for v in values) and all(0 <= made.share(v) <= 1 for v, _ in made.ticks)
    assert 1 <= len({label for _, label in made.ticks}) == len(made.ticks) <= 8


@pytest.mark.parametrize("name", PLANAR)
def test_the_path_ends_at_the_solution_in_the_users_variables(trace, name):
    path = trace(PLANAR[name])
    assert "The feasible set and the path" in report(path).text
    replayed = Replayed(str(path))
    answer = replayed.replay.certificate
    solution = replayed.plane.of(answer.x, answer.s)
    assert all(abs(a - b) < fmpq(1, 10**6) for a, b in zip(replayed.legs[-1].path[-1], solution))
    assert all(a * solution[0] + b * solution[1] + c >= 0 for a, b, c in replayed.plane.sides)


@pytest.mark.parametrize("problem", [CUBE, STANDARD])
def test_the_polygon_is_exact(problem):
    corners, shape = vertices(plane_of(as_problem(problem)).sides)
    assert shape == "bounded" and sorted(corners) == [(0, 0), (0, 25), (5, 0), (5, 5)]


def test_a_thin_wedge_keeps_its_distant_vertex():
    wedge = LP | {"A_ub": [[-1, 1], [1 + Fraction(1, 10**30), -1]], "b_ub": [0, 1]}
    corners, shape = vertices(plane_of(as_problem(wedge)).sides)
    assert shape == "bounded" and (10**30, 10**30) in corners


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (LP | {"A_ub": [[1, 1], [-1, -1]], "b_ub": [1, -2]}, "set is empty"),
        (LP | {"A_ub": [[0, 0]], "b_ub": [-1]}, "set is empty"),
        (STANDARD | {"b_eq": [-1, 3]}, "set is empty"),
        ({"kind": "lcp", "M": [[0, 1], [-1, 0]], "q": [1, -1]}, "set is empty"),
        (LP | {"sense": "max", "A_ub": [[1, -1]], "b_ub": [1]}, "improving ray"),
        (LP | {"bounds": [[None, None], [None, None]]}, "set is unbounded"),
        (LP | {"A_ub": [[-1, -1]], "b_ub": [-1]}, "set is unbounded"),
    ],
)
def test_empty_and_unbounded_regions(trace, problem, words):
    assert words in report(trace(problem)).text


def test_three_dimensions_have_no_polygon(trace):
    assert "feasible set" not in report(trace(generate("klee-minty", 3))).text


@pytest.mark.parametrize("method", ["g-pdpr", "pdpr", "pda"])
def test_a_convex_trace(trace, method):
    path = trace(ENTROPY, method=method, gap="2^-24")
    text = report(path).text
    assert all(words in text for words in ("No envelope", "the optimal value is", "feasible set"))
    replayed = Replayed(str(path))
    assert all(abs(3 * v - 1) < fmpq(1, 1000) for v in replayed.legs[0].path[-1])


@pytest.mark.filterwarnings("ignore")
def test_assumed_convexity_is_not_shown_as_verified(trace):
    path = trace(ENTROPY | {"objective": "x^4 + x*x*y*y + y^4 - z"}, gap="2^-12")
    assert main(["report", str(path), "--out", str(path.with_name("page.html"))]) == verify(path).exit_status
    page = Page(path.with_name("page.html"))
    assert page.tone == "open" and "CONDITIONAL" in page.text and "VERIFIED" not in page.text


def test_a_trace_that_starts_over(trace):
    path = trace({"kind": "lcp", "M": [[1, -1], [-1, "1.0001"]], "q": [-1, -1]})
    legs = Replayed(str(path)).legs
    assert len(legs) > 1 and legs[1].offset == len(legs[0].gaps) - 1
    assert "started over" in report(path).text


@pytest.mark.parametrize("keep", [1, 2, 3, 6, -1])
@pytest.mark.parametrize("pack", [bytes, lambda data: gzip.compress(data)[:-8]], ids=["plain", "gzip"])
def test_an_incomplete_trace_says_so(trace, keep, pack):
    path = trace()
    lines = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(pack(b"".join(lines[:keep]) + lines[keep][:20]))
    page = report(path, verify(path).exit_status)
    assert "INCOMPLETE" in page.text and "certificate was checked" not in page.text


def test_a_run_at_its_limit_is_incomplete(trace):
    assert "limit of 2 iterations" in report(trace(max_iterations=2), 3).text


@pytest.mark.parametrize(
    ("line", "key", "value"),
    [(0, "input", {"L": 1, "L_H": 1}), (1, "gap", "1/7"), (4, "alpha", "1/1000"), (-1, "objective", "26")],
)
def test_a_tampered_trace_fails(trace, line, key, value):
    path = trace()
    lines = [json.loads(text) for text in path.read_text().splitlines()]
    lines[line][key] = value
    path.write_text("".join(json.dumps(data) + "\n" for data in lines))
    assert verify(path).status == "failed"
    page = report(path, 1)
    assert "FAILED" in page.text and "certificate was checked" not in page.text


def test_a_failed_claim_is_marked(trace):
    path = trace(generate("klee-minty", 3), method="zhang-tapia", claims=["zt.lemma3.2.as-printed"])
    page = report(path, 1)
    assert verify(path).message in page.text and '<tr class="bad">' in page.source


def test_names_stay_text(trace):
    name = '</title></text><script>alert("x")</script>'
    path = trace()
    lines = [json.loads(line) for line in path.read_text().splitlines()]
    for data in (lines[0], lines[-1]["certificate"]):
        data["problem"] |= {"name": name + "\x1b", "columns": ['"><img src=x>', "<i>&amp;"]}
    lines[0]["claims"] = ["<u>mine</u>"]
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
    page = report(path)
    assert all(text in page.text for text in (name + "\\x1b", '"><img src=x>', "<i>&amp;", "<u>mine</u>"))


@pytest.fixture
def table(swept, tmp_path):
    (path := tmp_path / "table.csv").write_bytes(swept.read_bytes())
    return path


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "table.csv"
    words = "sweep klee-minty --sizes 2,3 --bits 1,3 --method zhang-tapia --method tapia-zhang-ye --jobs 1"
    assert main([*words.split(), "--out", str(path)]) == 0
    return path


def test_a_sweep_and_its_troubles(table):
    whole = table.read_text()
    text = report(table).text
    assert all(words in text for words in ("against n", "against L", "exponents", "8 runs"))
    table.write_text(whole[:-9])
    assert "did not finish" in report(table, 3).text
    table.write_text(whole.replace(",0,0,\n", ",1,0,<script>\n", 1).replace("klee-minty", "<img>"))
    assert "<script>" in unescape(report(table, 1).source)


def test_a_sweeps_plot_against_n_takes_out_L_and_accounts_for_every_run(table):
    row = Row.parse(table.read_text().splitlines()[1].split(","))
    grid = [(n, bits, seed) for n in (4, 16, 64) for bits in (1, 100) for seed in (0, 1)]
    rows = [replace(row, size=n, n=n, bits=b, seed=s, L=n * b, iterations=n * b) for n, b, s in grid]
    rows += [replace(rows[0], seed=2, failed=1), replace(rows[0], seed=3, status="limit", iterations=None)]
    measured, at_equal_L, _ = growth(rows, fits(rows)[0])
    assert "slope 1" not in measured and measured.count("×2") == 6
    assert "failed, undecided" in measured and "these axes: 1 run" in measured
    assert len(set(re.findall(r'cy="([\d.]+)"', at_equal_L.partition("</svg>")[0]))) == 1


def test_a_traces_page_has_the_answer_and_worded_measurements(trace):
    text = report(trace("example:bakery")).text
    assert all(words in text for words in ("bread", "19020/2269", "duals y", "flour", "4573/22690"))
    assert "fell short of a full step by 1 − θ" in text and "one minus" not in text.replace("_", " ")


def test_bad_input_writes_nothing(tmp_path, trace, table, capsys):
    exactipm.solve(CUBE, certificate=tmp_path / "certificate")
    exactipm.write(CUBE, tmp_path / "problem.mps")
    (tmp_path / "empty").touch()
    (tmp_path / "head").write_text(table.read_text().splitlines()[0] + "\n")
    (tmp_path / "words").write_text(table.read_text().replace(",0,0,\n", ",nan,0,\n"))
    for name in ("certificate", "problem.mps", "empty", "head", "words", "missing", "."):
        assert main(["report", str(tmp_path / name), "--out", str(tmp_path / "page.html")]) == 2
        assert capsys.readouterr().err.startswith("error: ") and not (tmp_path / "page.html").exists()
    path = trace()
    assert main(["report", str(path), "--out", str(path)]) == 2 and verify(path)
