"""Running knockon as a user does."""

import json
import subprocess
import sys

KNOCKON = [sys.executable, "-m", "knockon.flows"]


def knockon(*arguments, check=True, timeout=600, **options):
    done = subprocess.run([*KNOCKON, *map(str, arguments)], capture_output=True, text=True, timeout=timeout, **options)
    assert "Traceback" not in done.stderr, done.stderr
    if check:
        assert done.returncode == 0, done.stderr
    return done


def knockon_json(*arguments, **options):
    return json.loads(knockon(*arguments, "--json", **options).stdout)


def refusal(*arguments, **options):
    """What a command that must fail says."""
    done = knockon(*arguments, check=False, **options)
    assert done.returncode != 0, done.stdout
    return done.stderr
