"""Has Coq unfold propositions over Statements.v into comparisons of real numbers, and evaluates those."""

import operator
import re
from contextlib import suppress

from flint import arb

from proofs_checks.theorems import FOLDER
from proofs_checks.theorems.coq import compile_file

# `walk` prints every comparison that a proposition concludes. A pair z becomes the vectors x_z and s_z.
_PRELUDE = """
From Theorems Require Import Statements.
Set Printing All.
Set Printing Depth 100000.
Ltac unfolded := cbv -[Rle Rlt Rplus Rminus Ropp Rmult Rdiv pow sqrt ln Rabs Rmin Rmax IZR INR not lt].
Ltac walk := lazymatch goal with
  | |- _ ∧ _ => split; walk
  | |- ?P ∨ ?Q => visit P; visit Q
  | |- ?P → ?Q => let H := fresh in intros H; try discriminate H; walk
  | |- ∃ a : ?T, ?P => visit (∀ a : T, P)
  | |- ∀ a : pair, _ => let u := fresh "x_" a in let v := fresh "s_" a in intros [u v]; unfolded; walk
  | |- ∀ _ : rule, _ => intros []; walk
  | |- ∀ _, _ => intro; walk
  | |- Rle ?a ?b => idtac "@ <=" a b
  | |- Rlt ?a ?b => idtac "@ <" a b
  | |- @eq R ?a ?b => idtac "@ =" a b
  | _ => idtac
  end with visit P := assert_succeeds (assert P; [walk|]).
Notation conclusion S n := ltac:(match eval red in S with (∀ m, @?P m) ∧ _ => exact (P n) end) (only parsing).
"""
_MEANINGS = {
    "Rplus": operator.add,
    "Rminus": operator.sub,
    "Ropp": operator.neg,
    "Rmult": operator.mul,
    "Rdiv": operator.truediv,
    "pow": lambda a, k: a * a if k == 2 else a**k,
    "sqrt": lambda a: a.nonnegative_part().sqrt(),
    "ln": arb.log,
    "Rabs": abs,
    "Rmin": arb.min,
    "Rmax": arb.max,
    "IZR": arb,
    "INR": arb,
    # Whole numbers, in unary and in binary.
    "O": 0,
    "S": lambda k: k + 1,
    "Z0": 0,
    "Zpos": operator.pos,
    "Zneg": operator.neg,
    "xH": 1,
    "xO": lambda k: 2 * k,
    "xI": lambda k: 2 * k + 1,
}


def _parsed(text):
    stack = [[]]
    for token in re.findall(r"[()]|[^\s()]+", text):
        if token == "(":
            stack.append([])
        else:
            item = tuple(stack.pop()) if token == ")" else token
            stack[-1].append(item)
    return tuple(stack[0])


def unfold(folder, propositions):
    """For each name, the (relation, left, right) of its proposition. `conclusion S n` is that of a theorem."""
    compile_file(folder, "Statements", (FOLDER / "Statements.v").read_text(encoding="utf-8"))
    goals = "".join(f'Goal {text}. idtac "#". unfolded; walk. Abort.\n' for text in propositions.values())
    printed = compile_file(folder, "Unfolded", _PRELUDE + goals).split("#")[1:]
    return {
        name: list(dict.fromkeys(map(_parsed, part.split("@")[1:])))
        for name, part in zip(propositions, printed, strict=True)
    }


def evaluated(comparisons, **letters):
    """Those that the letters settle, as (relation, left, right) in balls. A vector is a list."""
    known = _MEANINGS | {k: v.__getitem__ if isinstance(v, list) else v for k, v in letters.items()}

    def value(tree):
        if isinstance(tree, tuple) and tree not in known:
            known[tree] = known[tree[0]](*map(value, tree[1:]))
        return known[tree]

    found = []
    for relation, left, right in comparisons:
        with suppress(KeyError):
            found.append((relation, value(left), value(right)))
    return found
