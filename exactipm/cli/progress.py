"""Live progress on a terminal: one line on standard error, rewritten at each step."""

from __future__ import annotations

import shutil
import sys
import time
from contextlib import suppress

from flint import fmpq

from exactipm.solver.steps import Step
from proofs_checks.exact.numbers import decimal
from proofs_checks.exact.text import printable


class Progress:
    def __init__(self) -> None:
        self._start, self._shown, self._width = time.monotonic(), 0.0, 0

    def __call__(self, step: Step) -> None:
        now = time.monotonic()
        if not sys.stderr.isatty() or now - self._shown < 0.1:
            return
        gap, alpha = (decimal(fmpq(v.numerator, v.denominator), 3) for v in (step.gap, step.alpha))
        line = f"iteration {step.iteration}  {step.kind}  gap {gap}  alpha {alpha}"
        self._write(f"{line}  {step.bits['iterate']} bits  {now - self._start:.0f} s")
        self._shown = now

    def _write(self, line: str) -> None:
        line = line[: shutil.get_terminal_size().columns - 1]
        with suppress(OSError):
            terminal = getattr(sys.stderr, "unscreened", sys.stderr)
            print(f"\r{printable(line).ljust(self._width)}\r", end="", file=terminal, flush=True)
        self._width = len(line)

    def clear(self) -> None:
        if self._width:
            self._write("")
