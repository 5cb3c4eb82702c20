"""Runs Python code, or the `sunhelm` command, in a process of its own, and measures it."""

import os
import subprocess
import sys

SUNHELM = "from sunhelm.cli.main import main; main()"
# The peak is read by the process itself: a child's own figure would include its parent's.
_PEAK = (
    "import atexit, sys; atexit.register(lambda: "
    "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0], file=sys.stderr))"
)


def measured(code, *arguments, status=0):
    """Return the output, the CPU seconds with imports, and the peak MiB. It must exit with `status`."""
    before = os.times()
    done = subprocess.run(
        [sys.executable, "-c", f"{_PEAK}; {code}", *map(str, arguments)],
        capture_output=True,
        check=False,
        text=True,
        # An installed package has its bytecode.
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": ""},
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout, sum(os.times()[2:4]) - sum(before[2:4]), int(done.stderr.split()[-1]) / 1024
