"""What a log's vectors mean: which are slacks and multipliers, of which sides, and with which sign and scale.

Names and lengths leave a few readings open. The one that is taken is the first whose linear equations are
met about as well as any other's.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise, product

from flint import fmpq

from exactipm.workbench.compare.equations import Equations, Side, Vectors, every_side, largest, minus, plus
from exactipm.workbench.compare.precision import Entry, Precision
from exactipm.workbench.compare.records import Log, Record
from proofs_checks.answers.problem import Problem, Program
from proofs_checks.audit.standard import standard_form
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.matrix import dot
from proofs_checks.exact.numbers import ONE, ZERO

_CLEARLY = 100, 1000  # a later reading must be so many times better by one of its scores
_ROUNDING = fmpq(1, 2**44)
_SPLIT = ("z_l", "z_u", "z_bl", "z_bu")

Place = tuple[str, int]  # a vector of the log, and an index in it
Slots = tuple[Side | int | None, ...]  # what each entry belongs to: a side, an equation's row, or nothing


@dataclass(frozen=True)
class Reading:
    """`places` has where the log keeps each entry of x, s, y and v. A slack with no place is h − Gv.

    The log's y is `y_sign` times ours. The log is divided by the entry at `tau`, if there is one.
    """

    equations: Equations
    places: tuple[Sequence[Place | None], ...]
    y_sign: int = 1
    tau: Place | None = None
    kappa: Place | None = None
    is_converted: bool = False
    negated: frozenset[int] = frozenset()  # rows that the solver has turned from ≥ to ≤

    def entries(self, record: Record) -> Iterator[Entry]:
        return (self._entry(record, place) for places in self.places for place in places if place)

    @staticmethod
    def _entry(record: Record, place: Place | None) -> Entry:
        return record.vectors[place[0]][place[1]] if place else Entry(ZERO)

    def _divisor(self, record: Record) -> Entry:
        return self._entry(record, self.tau) if self.tau else Entry(ONE)

    def vectors(self, record: Record) -> Vectors:
        e, tau = self.equations, self._divisor(record).value
        x, s, y, v = ([self._entry(record, place).value / tau for place in places] for places in self.places)
        if None in self.places[0]:
            x = [own if place else slack for own, slack, place in zip(x, e.slack(v), self.places[0])]
        return Vectors(
            x, s, [-self.y_sign * u if i in self.negated else self.y_sign * u for i, u in enumerate(y)], v
        )

    def errors(self, record: Record, precision: Precision) -> Vectors:
        """How far each entry may be from the solver's own."""
        e, tau = self.equations, self._divisor(record)

        def error(place: Place | None) -> fmpq:
            entry = self._entry(record, place)
            return (precision.error(entry) + abs(entry.value) * precision.error(tau) / tau.value) / tau.value

        x, s, y, v = (list(map(error, places)) for places in self.places)
        if None in self.places[0]:
            spread = e.magnitudes[3].times(v)[e.A.nrows :]
            x = [own if place else other for own, other, place in zip(x, spread, self.places[0])]
        return Vectors(x, s, y or [ZERO] * e.A.nrows, v)

    def embedded(self, record: Record) -> list[Entry] | None:
        """τ and κ, if the log has both."""
        return (
            [record.vectors[name][j] for name, j in (self.tau, self.kappa)]
            if self.tau and self.kappa
            else None
        )

    @property
    def names(self) -> list[list[str]]:
        """What the log calls each entry, counting from 1."""
        x, s, y, v = ([f"{p[0]}{p[1] + 1}" if p else "" for p in places] for places in self.places)
        return [[own or f"the slack beside {other}" for own, other in zip(x, s)], s, y, v]

    @property
    def lacks_slacks(self) -> bool:
        """Whether the slack of a row had to be computed."""
        return any(
            side.is_row and not place for side, place in zip(self.equations.sides or (), self.places[0])
        )

    def notes(self) -> Iterator[str]:
        if self.is_converted:
            yield "the log is in the variables of the problem's standard form, as `convert --standard-form` writes it"
        if self.tau:
            yield "each iterate is divided by its τ"
        if None in self.places[0]:
            yield "slacks that the log lacks are computed from x"
        if self.y_sign < 0 and self.equations.sides is None:
            yield "the sign of y is flipped: the log has s = c + Qx + Aᵀy, so −y is taken"
        elif self.y_sign < 0:
            yield "y has the sign of c + Px + Aᵀy + Gᵀz = 0, which is flipped from that of our duals"
        elif self.places[2] and self.equations.sides is not None:
            yield "the sign of y is flipped from the usual one of this form: the log has c + Px − Aᵀy + Gᵀz = 0"

    def scores(self, records: Sequence[Record]) -> tuple[fmpq, fmpq]:
        """How far the first steps are from shrinking each residual in proportion, and the last from having none."""
        e, misses, residuals = self.equations, [], []
        points = [self.vectors(record) for record in (*records[:4], records[-1])]
        rights, sizes = list(map(e.residual, points)), [plus(list(map(abs, e.h)), e.sizes(z)) for z in points]
        for block in [slice(e.m), slice(e.m, None)][: 2 if self.places[2] or not e.A.nrows else 1]:
            residuals.append(largest(rights[-1][block]) / (largest(sizes[-1][block]) or ONE))
            steps = []
            for (old, new), size in zip(pairwise(right[block] for right in rights[:-1]), sizes):
                share = dot(old, new) / (dot(old, old) or ONE)
                steps.append(largest(minus(new, [share * v for v in old])) / (largest(size[block]) or ONE))
            misses.append(sorted(steps)[len(steps) // 2] if steps else ZERO)
        return max(misses), max(residuals)


def _whole(name: str, sizes: Mapping[str, int], less: int = 0) -> list[Place | None]:
    return [(name, j) for j in range(sizes.get(name, less) - less)]


def _standard(problem: Problem, sizes: Mapping[str, int], where: str) -> Iterator[Reading]:
    """x and s are the pairs. The multipliers of x ≥ 0 may be called z, and τ and κ may end the two vectors."""
    e, dual = Equations(problem), "s" if "s" in sizes else "z"
    extra = int(e.program is not None and sizes["x"] == sizes.get(dual) == e.n + 1)
    for name in ("x", dual, "y"):
        if name in sizes:
            e.require_size(name, sizes[name] - extra * (name != "y"), f"{where}: ")
    if dual in sizes:
        reading = Reading(e, (_whole("x", sizes, extra), _whole(dual, sizes, extra), _whole("y", sizes), []))
        yield replace(reading, tau=("x", e.n), kappa=(dual, e.n)) if extra else reading


def _as_scipy(p: Program, reading: Reading) -> Iterator[Reading]:
    """The same, where y lists the inequalities first, each as ≤."""
    order = sorted(range(p.m), key=set(p.equalities).__contains__)
    negated = frozenset(i for i in range(p.m) if p.row_upper[i] is None)
    if reading.places[2] and (negated or order != sorted(order)):
        x, s, _, v = reading.places
        y: list[Place | None] = [("y", k) for k in sorted(range(p.m), key=order.__getitem__)]
        yield replace(reading, places=(x, s, y, v), negated=negated)


def _orders(p: Program, is_row: bool) -> list[Slots]:
    """The finite sides of the rows or of the variables: together or apart, and with either one first."""
    sides = [side for side in every_side(p) if side.is_row == is_row]
    keys = product((lambda side: side.place, lambda side: 0), (False, True))
    return [tuple(sorted(sides, key=lambda side: (key(side), side.is_upper == last))) for key, last in keys]


def _slots(p: Program, name: str) -> Iterator[Slots]:
    """What the entries of a vector of multipliers may belong to."""
    equations, finite = tuple(p.equalities), set(every_side(p))

    def padded(is_row: bool, is_upper: bool, places: Sequence[int]) -> Iterator[Slots]:
        sides = [Side(is_row, is_upper, k) for k in places]
        yield tuple(side if side in finite else None for side in sides)
        yield tuple(side for side in sides if side in finite)

    if name in _SPLIT[:2]:
        yield from padded(True, name == "z_u", sorted(set(range(p.m)).difference(equations)))
        yield from padded(True, name == "z_u", range(p.m))
    if name != "z":
        yield from padded(False, name.endswith("u"), range(p.n))
        return
    in_place = tuple(
        slot
        for i in range(p.m)
        for slot in (
            [i] if i in equations else [s for s in (Side(True, True, i), Side(True, False, i)) if s in finite]
        )
        or [None]
    )
    for rows, bounds in product(_orders(p, True), [*_orders(p, False), ()]):
        for sides in (rows + bounds, bounds + rows):
            yield from (sides, equations + sides, sides + equations)
        yield in_place + bounds
    yield from padded(False, False, range(p.n))


def _with_sides(p: Program, sizes: Mapping[str, int]) -> Iterator[Reading]:
    """x holds the variables. Each side has a multiplier under a name with z, and maybe a slack under s."""
    duals = {name: name for name in ("z", *_SPLIT) if name in sizes} or (
        {"s": "z_bl"} if "s" in sizes else {}
    )
    if sizes["x"] != p.n or not duals:
        return
    choices = [
        dict.fromkeys(s for s in _slots(p, kind) if len(s) == sizes[name]) for name, kind in duals.items()
    ]
    needed, rows, equations = sorted(every_side(p)), p.equalities, cache(lambda sides: Equations(p, sides))
    for choice in product(*choices):
        placed = [(slot, (name, j)) for name, slots in zip(duals, choice) for j, slot in enumerate(slots)]
        pairs = [(slot, place) for slot, place in placed if isinstance(slot, Side)]
        inside = {slot: place for slot, place in placed if isinstance(slot, int)}
        y = [inside[i] for i in rows] if inside else _whole("y", sizes)
        if len(y) == p.m:  # a dual for every row, of which those of inequalities repeat z
            y = [y[i] for i in rows]
        if sorted(side for side, _ in pairs) != needed or not needed or len(y) not in (0, len(rows)):
            continue
        slacks = {name: "s" + name[1:] for name in duals if name != "s" and "s" + name[1:] in sizes}
        if all(sizes[slack] == sizes[name] for name, slack in slacks.items()):
            x = [(slacks[name], j) if name in slacks else None for _, (name, j) in pairs]
            places = x, [place for _, place in pairs], y, _whole("x", sizes)
            yield Reading(equations(tuple(side for side, _ in pairs)), places, -p.sign if y else 1)


def _variants(reading: Reading, log: Log) -> Iterator[Reading]:
    """With and without the division by τ, and with either sign of y."""
    first = log.records[0].vectors
    scaled = [reading]
    if len(first.get("tau", ())) == 1 and not reading.tau:
        kappa = ("kappa", 0) if len(first.get("kappa", ())) == 1 else None
        scaled.insert(0 if kappa else 1, replace(reading, tau=("tau", 0), kappa=kappa))
    for each in scaled:
        if not each.tau or all(record.vectors[each.tau[0]][each.tau[1]].value > 0 for record in log.records):
            yield from [each, replace(each, y_sign=-each.y_sign)][: 2 if each.places[2] else 1]


def _refusal(problem: Problem, log: Log, sizes: Mapping[str, int], error: InputError | None) -> InputError:
    if faults := [fault for record in log.records for fault in record.faults]:
        return faults[0]
    if error and sizes.keys() <= {"x", "s", "y"} and "standard form" not in str(error):
        hint = "; for the export of an embedded run, give its trace as the problem"
        return InputError(f"{error}{hint * (sizes['x'] > problem.n)}")
    listed = ", ".join(f"{name} has {size}" for name, size in sizes.items())
    if not isinstance(problem, Program):
        return InputError(f"{log.records[0].where}: {listed} entries, but the problem has {problem.n} pairs")
    cause = str(error).partition(";")[0] if "standard form" in str(error) else ""
    rows = sum(side.is_row for side in every_side(problem))
    return InputError(
        f"{log.records[0].where}: {listed} entries, which does not fit {problem.n} variables, "
        f"{len(problem.equalities)} equations, {rows} sides of other rows and {len(every_side(problem)) - rows} "
        "bounds. Each side and bound needs a multiplier, in z or in z_l, z_u, z_bl and z_bu"
        + (f". Nor are x and s the pairs of Ax = b, x ≥ 0, for the problem is {cause}" if cause else "")
    )


def read_as(problem: Problem, log: Log) -> Reading | None:
    """None if the log has no multipliers, and so only its x can be used."""
    sizes = {name: len(entries) for name, entries in log.records[0].vectors.items()}
    readings: list[Reading] = []
    error = None
    try:
        readings += _standard(problem, sizes, log.records[0].where)
        if isinstance(problem, Program) and readings:
            readings += _as_scipy(problem, readings[0])
    except InputError as refusal:
        if problem.kind == "convex":
            raise
        error = refusal
        if isinstance(problem, Program) and "standard form" in str(error):
            with suppress(InputError):
                converted = _standard(standard_form(problem).program, sizes, "")
                readings += (replace(reading, is_converted=True) for reading in converted)
    if isinstance(problem, Program) and (error or any(name[0] == "z" for name in sizes)):
        own = list(_with_sides(problem, sizes))
        readings = own + readings if "s" in sizes else readings + own
    readings = [variant for reading in readings for variant in _variants(reading, log)]
    if not readings:
        has_multipliers = any(name[0] == "z" for name in sizes) or any(
            record.faults for record in log.records
        )
        slacks = len(every_side(problem)) if isinstance(problem, Program) else 0
        if "s" not in sizes and not has_multipliers:
            return None
        if sizes.get("s") == slacks and sizes["x"] == problem.n != slacks and not has_multipliers:
            return None
        raise _refusal(problem, log, sizes, error)
    if len(readings) == 1:
        return readings[0]
    records = [log.records[0], *(new for old, new in pairwise(log.records) if new.vectors != old.vectors)]
    scored = [(reading.scores(records), reading) for reading in readings]
    for k, factor in enumerate(_CLEARLY):
        least = max(min(scores[k] for scores, _ in scored), _ROUNDING)
        scored = [(scores, reading) for scores, reading in scored if scores[k] <= factor * least]
    return scored[0][1]
