"""The plots of a replayed trace."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from flint import arb, fmpq

from exactipm.workbench.logarithms import log10
from exactipm.workbench.pages.bounds import envelope, has_rate
from exactipm.workbench.pages.charts import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, Series, chart
from exactipm.workbench.pages.markup import figure
from exactipm.workbench.pages.replayed import Leg, Sample
from proofs_checks.audit.record import CENTERING, CORRECTOR
from proofs_checks.exact.numbers import ZERO

Points = list[tuple[float, float | None]]

_BOUND_COLOURS = (ORANGE, GREEN, PURPLE)
_HIGHEST_ORDER, _LONGEST_STEP = 4, 2  # values above these would flatten the rest of their plots


def _float(value: fmpq) -> float:
    """For a linear scale on which everything of interest is within [−2, 2]."""
    return float(arb(min(max(value, -2), 2)))


def _by_iteration(
    legs: Sequence[Leg], values: Callable[[Leg], Sequence[float | None]], first: int = 0
) -> Points:
    return [point for leg in legs for point in (*enumerate(values(leg), leg.offset + first), (0, None))]


def _by_step(legs: Sequence[Leg], value: Callable[[Sample], float | None], *without: str) -> Points:
    pieces = ([(s.number, value(s)) for s in leg.samples if s.kind not in without] for leg in legs)
    return [point for piece in pieces for point in (*piece, (0, None))]


def _falls(leg: Leg) -> list[float | None]:
    """The decimal digits by which each iteration lowers the gap."""
    return [a - b if a is not None and b is not None and a > b else None for a, b in pairwise(leg.gaps)]


def gap(legs: Sequence[Leg]) -> str:
    def promised(leg: Leg) -> list[float]:
        line = envelope(leg.run) if len(leg.gaps) > 1 else None
        return [] if line is None else [line[0] - line[1] * k for k in range(len(leg.gaps))]

    bound = Series("the theorem's envelope", _by_iteration(legs, promised), ORANGE, "dashes")
    series = [bound, Series("gap xᵀs", _by_iteration(legs, lambda leg: leg.gaps))]
    notes = [] if bound.known or len(legs[-1].gaps) < 2 else ["No envelope is proved for this method here."]
    notes += ["The last step reaches a gap of exactly 0, which is not drawn."] * (legs[-1].gaps[-1] is None)
    notes += [f"The solver started over, so there are {len(legs)} runs."] * (len(legs) > 1)
    if before := sum(s.kind in (CENTERING, *leg.run.method.uncounted) for leg in legs for s in leg.samples):
        notes.append(f"Steps outside the iteration count: {before}.")
    return figure(
        "The gap and its envelope", chart(series, ("iteration", "count"), ("gap", "log")), " ".join(notes)
    )


def decrease(legs: Sequence[Leg]) -> str:
    def in_bits(digits: float | None) -> float | None:
        return None if digits is None else math.log10(digits * math.log2(10))

    def promised(leg: Leg) -> list[float | None]:
        line = envelope(leg.run) if has_rate(leg.run) else None
        return [] if line is None else [in_bits(line[1])] * len(_falls(leg))

    series = [
        Series("guaranteed", _by_iteration(legs, promised, 1), ORANGE, "dashes"),
        Series("log₂(g/g₊)", _by_iteration(legs, lambda leg: list(map(in_bits, _falls(leg))), 1)),
    ]
    return figure("The gain of each iteration", chart(series, ("iteration", "count"), ("bits gained", "log")))


def order(legs: Sequence[Leg]) -> str:
    def orders(leg: Leg) -> list[float | None]:
        return [b / a if a and b else None for a, b in pairwise(_falls(leg))]

    points = _by_iteration(legs, orders, 2)
    shown = Series("ln(g₊/g)/ln(g/g₋)", [(k, v if v and v <= _HIGHEST_ORDER else None) for k, v in points])
    ends = [k for k, _ in shown.known[:1] + shown.known[-1:]]
    series = [
        Series("linear", [(k, 1) for k in ends], GREY, "dashes"),
        Series("quadratic", [(k, 2) for k in ends], GREEN, "dashes"),
        shown,
    ]
    caption = "Measured, not proved."
    if high := sum(v is not None and v > _HIGHEST_ORDER for _, v in points):
        caption += f" Values above {_HIGHEST_ORDER} are left out: {high}."
    return figure(
        "The order of convergence", chart(series, ("iteration", "count"), ("order", "linear")), caption
    )


def _bounds(legs: Sequence[Leg], quantity: str, shown: Callable[[float], float | None]) -> Iterator[Series]:
    keys = dict.fromkeys(key for leg in legs for s in leg.samples for key in s.bounds if key[0] == quantity)
    for number, key in enumerate(keys):

        def value(sample: Sample, key: tuple[str, str] = key) -> float | None:
            return None if (logarithm := sample.bounds.get(key)) is None else shown(logarithm)

        colour = _BOUND_COLOURS[number % len(_BOUND_COLOURS)] if key[1].startswith("at ") else GREY
        yield Series(key[1], _by_step(legs, value, CENTERING, CORRECTOR), colour, "dashes")


def sigma(legs: Sequence[Leg]) -> str:
    bounds = list(_bounds(legs, "sigma", lambda logarithm: logarithm if logarithm <= 0 else None))
    if bounds:
        taken = Series("σ", _by_step(legs, lambda s: log10(s.sigma)))
        plot = chart([*bounds, taken], ("step", "count"), ("σ", "log"))
        zero = any(s.sigma == 0 for leg in legs for s in leg.samples)
        return figure("σ and its bounds", plot, "A step with σ = 0 is not drawn." if zero else "")
    samples = [sample for leg in legs for sample in leg.samples]
    series = [
        Series(
            kind,
            [(s.number, _float(s.sigma)) for s in samples if s.kind == kind],
            colour,
            "dots",
        )
        for kind, colour in zip(dict.fromkeys(s.kind for s in samples), (BLUE, GREEN, PURPLE, ORANGE, GREY))
    ]
    ends = (samples[0].number, samples[-1].number)
    series[:0] = [Series("", [(k, level) for k in ends], GREY, "dashes") for level in (0, 1)]
    return figure(
        "σ", chart(series, ("step", "count"), ("σ", "linear")), "The method's rule sets σ within [0, 1]."
    )


def sigma_within_range(legs: Sequence[Leg]) -> Iterator[str]:
    """Where σ falls through many decades, its own plot cannot tell it from its bounds."""

    def bound(sample: Sample, side: str) -> float | None:
        found = (v for (name, label), v in sample.bounds.items() if name == "sigma" and side in label)
        return next(found, None)

    def shares(value: Callable[[Sample], float | None]) -> Points:
        def share(sample: Sample) -> float | None:
            part, top = value(sample), bound(sample, "at most")
            return None if part is None or top is None else 10 ** min(part - top, 1)

        return _by_step(legs, share, CENTERING)

    series = [
        Series("lower bound", shares(lambda s: bound(s, "at least")), ORANGE, "dashes"),
        Series("upper bound", shares(lambda s: bound(s, "at most")), GREEN, "dashes"),
        Series("σ", shares(lambda s: log10(s.sigma))),
    ]
    if series[-1].known:
        yield figure("σ as a share of its upper bound", chart(series, ("step", "count"), ("share", "linear")))


def alpha(legs: Sequence[Leg]) -> str:
    taken = Series("α", _by_step(legs, lambda s: log10(s.alpha), CENTERING, CORRECTOR))
    highest = max([math.log10(_LONGEST_STEP), *(v for _, v in taken.known)])
    bounds = _bounds(legs, "alpha", lambda logarithm: logarithm if logarithm <= highest else None)
    centering = [(s.number, log10(s.alpha)) for leg in legs for s in leg.samples if s.kind == CENTERING]
    series = [*bounds, Series("centering", centering, PURPLE, "dots"), taken]
    has_corrector = any(s.kind == CORRECTOR for leg in legs for s in leg.samples)
    caption = "Correctors are full steps, and are not drawn." if has_corrector else ""
    return figure("α and its bounds", chart(series, ("step", "count"), ("α", "log")), caption)


def bit_growth(legs: Sequence[Leg]) -> str:
    def lengths(part: str) -> Points:
        return _by_step(legs, lambda s: math.log10(s.bits[part]) if s.bits.get(part) else None)

    parts = (("scalars", "σ and α", GREY), ("direction", "direction", PURPLE), ("iterate", "iterate", BLUE))
    series = [Series(label, lengths(part), colour) for part, label, colour in parts]
    return figure("Bit growth", chart(series, ("step", "count"), ("bits", "log")))


def slack(legs: Sequence[Leg]) -> Iterator[str]:
    """A small plot for each step claim that has any slack, or that failed. Its scale is linear if it reaches 0."""
    samples = [sample for leg in legs for sample in leg.samples]
    for id in sorted({id for sample in samples for id in (*sample.slack, *sample.failed)}):
        own = [
            (s.number, s.slack.get(id, ZERO), id in s.failed)
            for s in samples
            if id in s.slack or id in s.failed
        ]
        if all(room > 0 and not failed for _, room, failed in own):
            series = [Series("", [(k, log10(room)) for k, room, _ in own])]
            yield figure(id, chart(series, ("", "count"), ("", "log"), small=True))
            continue
        series = [
            Series("", [(own[0][0], 0), (own[-1][0], 0)], GREY, "dashes"),
            Series("", [(k, _float(room)) for k, room, _ in own]),
            Series("FAILED", [(k, _float(room)) for k, room, failed in own if failed], RED, "dots"),
        ]
        yield figure(id, chart(series, ("", "count"), ("", "linear"), small=True))
