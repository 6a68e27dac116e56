"""Running one command as a whole process, with its CPU time and peak memory."""

from __future__ import annotations

import math
import os
import subprocess
import tempfile
from collections.abc import Sequence
from typing import NamedTuple


class Usage(NamedTuple):
    output: str
    seconds: float  # user and system time
    mebibytes: float
    exit_status: int
    timed_out: bool


def measure(command: Sequence[str], limit: float) -> Usage:
    """The process is killed after `limit` seconds of CPU time, or ten times as long on the wall clock.

    A child's peak memory starts at its parent's, so GNU time, which is tiny, is the parent that reports it.
    """
    with tempfile.TemporaryFile("w+") as output, tempfile.NamedTemporaryFile("w+") as peak:
        wrapped = ["time", "-q", "-f", "%M", "-o", peak.name, "timeout", "--foreground", "-sKILL"]
        wrapped += [str(10 * limit), "prlimit", f"--cpu={math.ceil(limit)}", *command]
        process = subprocess.Popen(wrapped, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        seconds = usage.ru_utime + usage.ru_stime
        timed_out = (
            process.returncode == 128 + 9 or seconds > limit or (bool(status) and seconds > 0.95 * limit)
        )
        return Usage(output.read(), seconds, int(peak.read()) / 1024, process.returncode, timed_out)
