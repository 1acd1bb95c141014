#!/usr/bin/env python3
"""Time each PL/I kernel under `plrun` against its C twin, built by `gcc -O2`, `gcc -O0` and `tcc`.

A kernel is KIND/NAME.pli with NAME.c, NAME.in and NAME.out beside it. It is built with `-O --checks
language`, and its figures are ratios of best processor times, each run as a whole process. `checks`
is its time with the default checks over its time without. `-O` is the instructions that it runs
over those of plain code. A kind's figures are geometric means. A wrong output fails the run.
Build the tools first with `cargo build --release`.
"""

import argparse
import re
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
C_COMPILERS = [name for name in ("gcc -O2", "gcc -O0", "tcc") if shutil.which(name.split()[0])]
PLC_FLAGS = {
    "timed": ["-O", "--checks", "language"],
    "checked": ["-O", "--checks", "default"],
    "plain": ["--checks", "language"],
}
Command = list[str | Path]
Figures = dict[str, float]


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(command: Command, kernel: Path) -> tuple[float, str]:
    """Run a build of the kernel on its input, check its output, and give its time and messages."""
    given = kernel.with_suffix(".in").read_text()
    before = children_seconds()
    done = subprocess.run(command, input=given, capture_output=True, text=True, check=False)
    seconds = children_seconds() - before
    if done.returncode or done.stdout.split() != kernel.with_suffix(".out").read_text().split():
        sys.exit(f"{kernel.stem}: wrong output from {command[-1]}\n{done.stdout}{done.stderr}")
    return seconds, done.stderr


def instructions(command: Command, kernel: Path) -> int:
    """Counting slows native code, so a counted run is never a timed one."""
    _, report = run([command[0], "--stats", *command[1:]], kernel)
    found = re.search(r"instructions: (\d+)", report)
    if found is None:
        sys.exit(f"no count in this report from plrun --stats:\n{report}")
    return int(found[1])


def build(kernel: Path, tools: Path, scratch: Path) -> dict[str, Command]:
    """Give the command that runs each build of the kernel."""
    commands: dict[str, Command] = {}
    for name, flags in PLC_FLAGS.items():
        subprocess.run([tools / "plc", *flags, kernel, "-o", scratch / name], check=True)
        commands[name] = [tools / "plrun", scratch / name]
    for name in C_COMPILERS:
        twin: Command = [*name.split(), kernel.with_suffix(".c"), "-o", scratch / name, "-lm"]
        subprocess.run(twin, check=True)
        commands[name] = [scratch / name]
    return commands


def measure(kernel: Path, tools: Path, runs: int) -> Figures:
    with tempfile.TemporaryDirectory() as scratch:
        commands = build(kernel, tools, Path(scratch))
        timed = ["timed", "checked", *C_COMPILERS]
        rounds = [{name: run(commands[name], kernel)[0] for name in timed} for _ in range(runs)]
        optimized, plain = (instructions(commands[name], kernel) for name in ("timed", "plain"))
    best = {name: min(times[name] for times in rounds) for name in timed}
    return {
        "seconds": best["timed"],
        **{name: best["timed"] / best[name] for name in C_COMPILERS},
        "checks": best["checked"] / best["timed"],
        "-O": optimized / plain,
    }


def show(title: str, rows: list[Figures]) -> None:
    means = (statistics.geometric_mean(row[name] for row in rows) for name in rows[0])
    print(f"{title:20}" + "".join(f"{mean:9.2f}" for mean in means), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the kernels or kinds to run (default: all)")
    parser.add_argument("--bin", type=Path, default=HERE.parents[1] / "target" / "release")
    parser.add_argument("--runs", type=int, default=3)
    args = parser.parse_args()
    kernels = [
        kernel
        for kernel in sorted(HERE.glob("*/*.pli"))
        if not args.names or {kernel.stem, kernel.parent.name} & set(args.names)
    ]
    if not kernels or args.runs < 1:
        parser.error("nothing to run")

    print(" " * 20 + "".join(f"{name:>9}" for name in ("seconds", *C_COMPILERS, "checks", "-O")))
    kinds: dict[str, list[Figures]] = {}
    for kernel in kernels:
        figures = measure(kernel, args.bin, args.runs)
        kinds.setdefault(kernel.parent.name, []).append(figures)
        show(f"{kernel.parent.name}/{kernel.stem}", [figures])
    print()
    for kind, rows in kinds.items():
        show(kind, rows)
    show("all", [row for rows in kinds.values() for row in rows])


if __name__ == "__main__":
    main()
