"""A limit claim's measurements as sentences.

A key is worded by `_WORDS`, with its symbols defined. Any other key, such as a user's, is its own wording.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from proofs_checks.exact.text import printable

SYMBOLS = (
    "The gap is g = xᵀs, the sum of the products fᵢ = xᵢsᵢ of the n pairs, and μ = g/n. A step aims at σμ and "
    "has the length α, or θ for a predictor; α̂ is the length that reaches the boundary. z = (x, s). "
    "The marks ₊, ₋ and * are for the next iterate, the one before, and the solution."
)

_LAST = "In the last step, "
# A sentence with a place for the value, or a sentence for each value. An empty one is left out.
_WORDS: dict[str, str | dict[Any, str]] = {
    "not_applicable": "Nothing was measured: {}.",
    "because": "That is because {}.",
    "order": "The observed order, ln(g₊/g)/ln(g/g₋) at the last three gaps, is {}; 1 is linear and 2 quadratic.",
    "convergence": {
        "linear": "The gap falls merely linearly.",
        "superlinear": "The gap falls superlinearly.",
        "finite": "A step reached a solution exactly.",
        "too early to tell": "It is too early to tell the rate.",
    },
    "unmet": "Note that {}.",
    "ask_for": "For a longer run, ask for {}.",
    "order_of_moves": "The same figure for the lengths of the last three moves is {}.",
    "last_gap_ratio": "The last iteration multiplied the gap by {}.",
    "strictly_complementary": {
        True: "The solution is strictly complementary: each pair has a positive member.",
        False: "The solution found is not strictly complementary, which superlinear convergence assumes.",
    },
    "nondegenerate": {True: "It is nondegenerate.", False: "It is degenerate."},
    "nondegenerate_as_iterated": {True: "", False: "In the system that was iterated on, it is degenerate."},
    "one_minus_theta": "The last predictor fell short of a full step by 1 − θ = {}.",
    "one_minus_theta_over_gap": "The last predictor's shortfall 1 − θ was {} times the gap.",
    "largest_f_ratio": _LAST + "each product xᵢsᵢ was multiplied by at most {}.",
    "distance_from_pattern": "The last scaled directions p = Δx/x and q = Δs/s were within {} of the pattern.",
    "distance_over_gap": "That distance is {} times the gap.",
    "sigma": _LAST + "the centering parameter σ was {}.",
    "sigma_over_gap": _LAST + "the centering parameter σ was {} times the gap.",
    "sigma_root_rate": "Since it was at its largest, σ has fallen by a mean factor of {} an iteration.",
    "omega": _LAST + "ω, the largest product |pᵢqᵢ| of the scaled directions Δx/x and Δs/s, was {}.",
    "one_minus_alpha_over_alpha_hat": "The last step stopped short of the boundary by the share 1 − α/α̂ = {}.",
    "one_minus_tau_over_gap": "The last step stopped short of the boundary by a share of {} times the gap.",
    "least_alpha": "The shortest step length α was {}.",
    "least_alpha_over_alpha_hat": "Every step went at least the share α/α̂ = {} of the way to the boundary.",
    "rho_u_is_large": {
        True: "ρᵘ, the cap on σ/ω, is as large as the theorem asks.",
        False: "ρᵘ, the cap on σ/ω, is smaller than the theorem asks.",
    },
    "least_constant": "The least constant that fits these steps is {}.",
    "at_last_step": "The last step alone needs {}.",
    "deterioration": "No step left an entry of z further from z* than {} times ‖z − z*‖ was before it.",
    "proved_by": "The assumption holds, since the hypotheses of {} are proved.",
    "assumption5_holds": {True: "Its hypotheses are proved, so Assumption 5 holds."},
    "least_centrality": "The least product fᵢ was never below {} times μ.",
    "late_path": "In the last quarter of the steps, the iterate moved by {} in all.",
    "last_move": "The last step moved the iterate by {}.",
    "least_large_component": "The entries that are positive at the solution never fell below {}.",
    "distance": "The distance is {}.",
    "relative_distance": "Relative to the size of the point, that is {}.",
    "face_dimension": "The optimal face has dimension {}.",
    "gap": "The gap xᵀs is {}.",
    "first_gap": "The gap xᵀs began at {}.",
    "last_gap": "The last gap is {}.",
    "promised_order": "The theorem promises an order of at least {}.",
    "phase_two_steps": "The number of steps in the fast second phase was {}.",
    "gamma_increases": "The number of tenfold increases of the method's constant γ was {}.",
    "last_gamma": "γ ended at {}.",
}


def _sentence(key: Any, value: Any, words: str | dict[Any, str] | None) -> str:
    shown = ", ".join(map(str, value)) if isinstance(value, list) else str(value)
    if isinstance(words, str):
        return words.format(shown)
    if words is not None and isinstance(value, bool | str) and value in words:
        return words[value]
    name = str(key).replace("_", " ")
    if isinstance(value, bool):
        return f"{name[:1].upper()}{name[1:]}: {'yes' if value else 'no'}."
    return f"The {name.removeprefix('the ')} is {shown}."


def sentences(measured: Mapping[str, Any], *, own: bool = False) -> Iterator[str]:
    """A value that is not known has none. The keys of the user's `own` claim need not mean what ours do."""
    for key, value in measured.items():
        words = None if own and key != "not_applicable" else _WORDS.get(key)
        if value is not None and (sentence := _sentence(key, value, words)):
            yield printable(sentence)
