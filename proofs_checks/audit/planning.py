"""The `z` that a method works with, and the `Move` that it returns.

A method is a pure function, but for its solves and its free choices, such as a short step length just below
an irrational one. It asks a `Source` for those: in a live run the solver, and in an audit the record.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol

from flint import fmpq

from proofs_checks.audit import lengths
from proofs_checks.audit.calling import Signal, doubt
from proofs_checks.audit.conditions import Condition, at_most, conjunction
from proofs_checks.audit.number import Number, bare, is_exact, number
from proofs_checks.audit.quadratics import above_share, below_multiple, first_root, inside_ball
from proofs_checks.audit.record import Place
from proofs_checks.audit.vector import Numbers, constant, maximum, minimum, numbers
from proofs_checks.audit.views import DirectionView, IterateView
from proofs_checks.exact.numbers import ZERO, upper

LENGTH = "length"  # the names of a helper's choices are length1, length2, ...


class NoStep(Signal):
    """Raised by a method that cannot go on, with the reason. The run ends there.

    With `larger_zeta`, a run from the default ζe starts over further out, if the problem has a solution.
    """

    def __init__(self, reason: str = "", *, larger_zeta: bool = False) -> None:
        super().__init__(reason)
        self.larger_zeta = larger_zeta


class Solve(NamedTuple):
    """A solve, with the right side and the share that the method asked for."""

    view: DirectionView
    rhs: Numbers
    share: Number


class Source(Protocol):
    def direction(self, index: int, iterate: IterateView, rhs: Numbers, share: Number) -> DirectionView: ...

    def choice(self, *names: str) -> fmpq | None:
        """The choice under the first of these names that has one, if it has been made already."""


@dataclass(frozen=True)
class Move:
    """The ideal step. `rules` give the conditions that its free choices must meet."""

    kind: str
    direction: DirectionView
    alpha: Number
    dual_alpha: Number | None
    state: Mapping[str, Any]
    solves: tuple[Solve, ...]
    choices: Mapping[str, fmpq]
    rules: tuple[Callable[[], Any], ...]

    def called(self, kind: str) -> Move:
        """The same step under another kind, one of the method's `uncounted`."""
        return replace(self, kind=kind)

    @property
    def parts(self) -> tuple[Solve, ...]:
        """The solves that a record has besides the step's own direction."""
        return self.solves[:-1] if self.solves and self.solves[-1].view is self.direction else self.solves

    def recorded_choices(self, sigma: fmpq, alpha: fmpq) -> dict[str, fmpq]:
        """A choice that is the step's own σ or α is not repeated."""
        own = {name: alpha for name in self.choices if name.startswith(LENGTH)} | {"sigma": sigma}
        return {name: value for name, value in self.choices.items() if own.get(name) != value}


def _as_state(value: Any) -> Any:
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, IterateView):
        if isinstance(value, DirectionView) or "point" not in vars(value):
            raise TypeError("the state holds numbers, vectors, words and z; of a direction, keep dx or ds")
        return value
    return numbers(value) if isinstance(value, Numbers | list | tuple) else number(value)


class Planner(IterateView):
    """The stored iterate, with the means to make a step from it."""

    _noun = "the iterate z"
    _iterate: IterateView
    _source: Source
    _solves: list[Solve]
    _choices: dict[str, fmpq]
    _rules: list[Callable[[], Any]]

    def __init__(self, iterate: IterateView, source: Source) -> None:
        self.__dict__.update(iterate.__dict__, _iterate=iterate, _source=source)
        self.__dict__.update(_solves=[], _choices={}, _rules=[])

    def solve(self, rhs: Any, residual: Any = 0) -> DirectionView:
        """The direction with SΔx + XΔs = rhs whose full step removes that share of the residuals."""
        rhs = numbers(rhs) if isinstance(rhs, Numbers | list | tuple) else constant(rhs, self.n)
        if len(rhs) != self.n:
            raise ValueError(f"the right side has {len(rhs)} entries, and there are {self.n} pairs")
        share = number(residual)
        if not any(self.point.nu):
            share = Number(ZERO)
        view = self._source.direction(len(self._solves), self._iterate, rhs, share)
        self._solves.append(Solve(view, rhs, share))
        return view

    def _own(self, d: Any) -> DirectionView:
        if not isinstance(d, DirectionView) or d.point is not self.point:
            raise TypeError("the direction must be what z.solve returned, or a combination of such")
        return d

    def move(self, d: DirectionView, alpha: Any = 1, dual_alpha: Any = None, **state: Any) -> Move:
        """The step. `dual_alpha` is a separate length for (y, s), for an LP. Keywords update the state."""
        if dual_alpha is not None and not self.has_two_lengths:
            raise ValueError(
                "a separate dual_alpha needs an LP in its own variables; z.has_two_lengths tells"
            )
        return Move(
            self.kind,
            self._own(d),
            number(alpha),
            None if dual_alpha is None or dual_alpha is alpha else number(dual_alpha),
            MappingProxyType({**self.state, **{name: _as_state(value) for name, value in state.items()}}),
            tuple(self._solves),
            dict(self._choices),
            tuple(self._rules),
        )

    @property
    def has_two_lengths(self) -> bool:
        """Whether x and (y, s) can move by different lengths: in an LP that is not embedded."""
        return self._run.has_two_lengths

    def at(self, d: DirectionView, alpha: Any = 1, dual_alpha: Any = None) -> IterateView:
        """The point that such a step would reach, with all the names of an iterate."""
        d, dual_alpha = self._own(d), alpha if dual_alpha is None else dual_alpha
        nu, dual_nu = self.nu * (1 - d.share * alpha), self.dual_nu * (1 - d.share * dual_alpha)
        x, s, place = self.x + d.dx * alpha, d.s_at(dual_alpha), Place(self.iteration, self.kind)
        return IterateView(self._run, self.rung, place, x, s=s, nu=nu, dual_nu=dual_nu, state=self.state)

    def choose(
        self, name: str | None, propose: Callable[[], Any], allowed: Callable[[Number], Any], *also: str
    ) -> Number:
        """A free choice: the rational that `propose` gives. core.method decides the conditions `allowed`.

        `also` has other names that the method may go on to note it under.
        """
        name = name or f"{LENGTH}{1 + sum(key.startswith(LENGTH) for key in self._choices)}"
        if name in self._choices:
            raise ValueError(f"the choice {name} is made twice")
        if (value := self._source.choice(name, *also)) is None and not isinstance(
            value := bare(propose()), fmpq
        ):
            raise TypeError(f"the choice {name} must be rational; z.near gives a rational beside any number")
        self._choices[name] = value
        self._rules.append(lambda: allowed(Number(value)))
        return Number(value)

    def note(self, **values: Any) -> None:
        """Put rationals that the method has derived, such as a count of backtracks, into the trace. None takes
        one out."""
        for name, value in values.items():
            if value is None:
                self._choices.pop(name, None)
            elif is_exact(value):
                self._choices[name] = bare(value)
            else:
                raise doubt(f"only a rational can be noted, and {name} is not known to be one")

    def near(self, ideal: Any, scale: Any = None, name: str | None = None, *also: str) -> Number:
        """A short rational just below `ideal`, by at most 2^−guard_bits times `scale`, which is |ideal| unless
        it is given. An ideal of exactly 1 is kept."""
        ideal = number(ideal)
        room = abs(ideal if scale is None else number(scale)) * self.tolerance

        def allowed(value: Number) -> Condition | list[Condition]:
            if bare(value) == bare(ideal):
                return []
            return at_most(abs(value - ideal), room, "the distance of the step length from the rule's")

        return self.choose(name, lambda: lengths.just_below(bare(ideal), bare(room)), allowed, *also)

    def along(self, d: DirectionView, ideal: Any) -> Number:
        """`near`, scaled by the share of the gap that the step leaves, so that fast convergence survives."""
        return self.near(ideal, minimum(ideal, abs(self._own(d).gap_at(ideal)) / self.g))

    def to_boundary(self, d: DirectionView, share: Any = 1, *, side: str | None = None) -> Number:
        """min(1, share·α̂), for the step α̂ to the boundary; of x alone, or of s alone, if `side` names one."""
        if side not in (None, "x", "s"):
            raise ValueError('the side is "x" or "s"')
        d = self._own(d)
        inverse = d.inverse_alpha_hat if side is None else -(d.p if side == "x" else d.q).min()
        return 1 / maximum(1, inverse / share)

    def longest(
        self,
        d: DirectionView,
        *,
        radius: Any = None,
        norm: Any = 2,
        gamma: Any = None,
        Gamma: Any = None,
        cap: Any = 1,
    ) -> Number:
        """The longest step up to `cap` whose whole segment keeps ‖Xs/μ − e‖ ≤ radius, in the 2-norm or with
        norm="inf", and γ ≤ fᵢ/μ ≤ Γ, as far as they are given. It is rounded as by `along`."""
        d, cap = self._own(d), number(cap)
        if norm not in (2, "inf") or (radius is None and gamma is None and Gamma is None):
            raise ValueError('longest needs radius, gamma or Gamma, and the norm is 2 or "inf"')
        margins = [] if gamma is None else [above_share(d, gamma)]
        margins += [] if Gamma is None else [below_multiple(d, Gamma)]
        if radius is not None and norm == "inf":
            margins += [above_share(d, 1 - number(radius)), below_multiple(d, 1 + number(radius))]
        ideal = 1 / maximum(1 / cap, 0, *(margin.inverse_first_root() for margin in margins))
        if radius is not None and norm == 2:
            end, bits = upper(bare(cap)), self._run.settings.guard_bits + 8
            ideal = minimum(ideal, first_root(inside_ball(d, number(radius)), end, bits))
        return self.along(d, ideal)

    def search(self, condition: Callable[[Number], Any], cap: Any = 1) -> Number:
        """A step length in (0, cap] that meets `condition(a)`, and is the cap, or else is within 2^−guard_bits
        of a longer one that does not. Both are proved. The search goes out from 0 in sixteenths of the cap."""
        if not is_exact(cap) or not bare(cap) > 0:
            raise ValueError("the cap of a search must be a positive rational; z.near gives one")
        search = lengths.Search(condition, bare(cap), bare(self.tolerance), 2 * self.point.bits + 64)

        def propose() -> fmpq:
            if (found := search.propose()) is None:
                raise NoStep("no step is short enough to meet the condition of its search")
            return found

        return self.choose(None, propose, lambda a: search.confirms(bare(a)))


def met(move: Move) -> Iterator[Condition]:
    """That the free choices are ones that the method allows."""
    return (conjunction(rule()) for rule in move.rules)
