"""`python -m benchmarks [FILE[.FUNCTION]]...` prints a Markdown table for each benchmark file."""

import os
import pkgutil
import subprocess
import sys
from importlib import import_module

import benchmarks
from benchmarks.harness import BENCHMARKS, Skipped, peak_megabytes


def run_one(name: str) -> None:
    file, function = name.split(".")
    try:
        for row in getattr(import_module(f"benchmarks.{file}"), function)():
            verdict = {True: ": met", False: ": **missed**", None: ""}[
                row.met if row.met is None else bool(row.met)
            ]
            cells = (row.what, row.ours, row.peer, row.target + verdict, f"{peak_megabytes():,.0f}")
            print("| " + " | ".join(cells) + " |", flush=True)
    except Skipped as reason:
        print(f"| {function} | skipped: {reason} | | | |")


def run_all(names: list[str]) -> int:
    failures = 0
    for name in names or [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]:
        file, _, only = name.partition(".")
        if file == "__main__":
            continue
        module = import_module(f"benchmarks.{file}").__name__
        functions = [each.__name__ for each in BENCHMARKS if each.__module__ == module]
        if functions:
            print(f"\n`python -m benchmarks {name}`\n")
            print("| What | careops | Peer | Target | Peak MB |\n|---|---|---|---|---|", flush=True)
        for function in [only] if only else functions:
            line = [sys.executable, "-m", "benchmarks", "--one", f"{file}.{function}"]
            failures += subprocess.run(line, check=False).returncode != 0
    return failures


if __name__ == "__main__":
    # One thread each, so that a ratio compares methods and not thread pools.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    if sys.argv[1:2] == ["--one"]:
        run_one(sys.argv[2])
    else:
        sys.exit(run_all(sys.argv[1:]))
