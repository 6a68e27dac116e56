"""Moving from a feasible point to a vertex without raising a linear cost."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.row_operations import subtract
from proofs_checks.exact.matrix import Matrix, Row
from proofs_checks.exact.numbers import ONE, ZERO


def purify(
    A: Matrix,
    values: Sequence[fmpq],
    lower: Sequence[fmpq | None],
    upper: Sequence[fmpq | None],
    cost: Row,
    clock: Clock,
) -> list[fmpq]:
    """The variables are A's columns and then its rows, which change with the columns by A.

    The cost must be bounded below. Each move brings one variable to a bound, where it stays. A variable
    that no bound stops in either direction lies on a line, so there is no vertex, and it is left alone.
    """
    z, n = list(values), A.ncols

    def is_inside(k: int) -> bool:
        return z[k] != lower[k] and z[k] != upper[k]

    # moves[j] is how the variables change when column j rises by 1 and the other movable columns rest.
    moves = {j: {j: ONE} | {n + i: v for i, v in A.T.rows[j].items()} for j in range(n) if is_inside(j)}
    users: dict[int, set[int]] = {}
    for j, move in moves.items():
        for k in move:
            users.setdefault(k, set()).add(j)

    def take(j: int) -> Row:
        for k in moves[j]:
            users[k].remove(j)
        return moves.pop(j)

    def hold(k: int, move: Row) -> None:
        """Use up a move to keep variable k still in all the others."""
        clock.check()
        for j in list(users[k]):
            subtract(moves[j], moves[j][k] / move[k], move, users, j)

    def room(move: Row, sign: int) -> list[tuple[fmpq, int]]:
        ahead = ((k, v, upper[k] if sign * v > 0 else lower[k]) for k, v in move.items())
        return [((bound - z[k]) / (sign * v), k) for k, v, bound in ahead if bound is not None]

    tight = sorted((k for k in users if not is_inside(k)), key=lambda k: len(users[k]))
    while moves:
        while tight:
            if users[k := tight.pop(0)]:
                hold(k, take(min(users[k], key=lambda j: (len(moves[j]), j))))
        if not moves:
            break
        move = take(min(moves, key=lambda j: len(moves[j])))
        slope = sum((v * move[k] for k, v in cost.items() if k in move), ZERO)
        sign = 1 if slope < 0 or (slope == 0 and not room(move, -1)) else -1
        if stops := room(move, sign):
            length, k = min(stops)
            for i, v in move.items():
                z[i] += sign * length * v
            hold(k, move)
            tight = [i for distance, i in stops if distance == length and i != k]
    return z
