"""Running a script as a user would, and seeing what it leaves behind."""

import contextlib
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil

PATIENCE = 120


@contextlib.contextmanager
def script(code, *arguments, **keywords):
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    command = [sys.executable, "-c", code, *map(str, arguments)]
    with subprocess.Popen(command, env=environment, text=True, **keywords) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.002)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def lines_in(path):
    return path.read_text().splitlines() if path.exists() else []
