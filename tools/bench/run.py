#!/usr/bin/env python3
"""Time each PL/I kernel under `plrun` against its C twin built by `gcc -O2`.

A kernel is KIND/NAME.pli with NAME.c, NAME.in and NAME.out beside it. Its figure is the ratio of
the best processor times of the two, each run as a whole process. A wrong output fails the run.
Build the tools first with `cargo build --release`.
"""

import argparse
import os
import re
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
Command = list[str | Path]


@dataclass(frozen=True)
class Run:
    seconds: float
    stderr: str


@dataclass(frozen=True)
class Result:
    seconds: float
    twin_seconds: float
    native_percent: float

    @property
    def ratio(self) -> float:
        return self.seconds / self.twin_seconds


def children_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def run(command: Command, kernel: Path) -> Run:
    """Run a build of the kernel on its input, and check what it prints."""
    given = kernel.with_suffix(".in").read_text()
    before = children_seconds()
    done = subprocess.run(command, input=given, capture_output=True, text=True, check=False)
    seconds = children_seconds() - before
    if done.returncode or done.stdout.split() != kernel.with_suffix(".out").read_text().split():
        sys.exit(f"{kernel.stem}: wrong output from {command[0]}\n{done.stdout}{done.stderr}")
    return Run(seconds, done.stderr)


def native_percent(report: str) -> float:
    found = re.search(r"([\d.]+)%", report)
    if found is None:
        sys.exit(f"no native share in this report from plrun --stats:\n{report}")
    return float(found[1])


def measure(kernel: Path, tools: Path, checks: str, runs: int) -> Result:
    with tempfile.TemporaryDirectory() as scratch:
        program, twin = Path(scratch, "program"), Path(scratch, "twin")
        subprocess.run([tools / "plc", "-O", "--checks", checks, kernel, "-o", program], check=True)
        subprocess.run(["gcc", "-O2", kernel.with_suffix(".c"), "-o", twin, "-lm"], check=True)
        # Counting slows native code, so the counted run is not one of the timed ones.
        counted = run([tools / "plrun", "--stats", program], kernel)
        pairs = [
            (run([tools / "plrun", program], kernel), run([twin], kernel)) for _ in range(runs)
        ]
    return Result(
        seconds=min(ours.seconds for ours, _ in pairs),
        twin_seconds=min(theirs.seconds for _, theirs in pairs),
        native_percent=native_percent(counted.stderr),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the kernels or kinds to run (default: all)")
    parser.add_argument("--bin", type=Path, default=HERE.parents[1] / "target" / "release")
    parser.add_argument("--checks", default="language", help="passed to plc (default: language)")
    parser.add_argument("--runs", type=int, default=3)
    args = parser.parse_args()
    kernels = [
        kernel
        for kernel in sorted(HERE.glob("*/*.pli"))
        if not args.names or {kernel.stem, kernel.parent.name} & set(args.names)
    ]
    if not kernels or args.runs < 1:
        parser.error("nothing to run")

    print(f"{'kernel':20}{'plrun':>9}{'gcc -O2':>9}{'ratio':>8}{'native':>9}")
    ratios = []
    for kernel in kernels:
        result = measure(kernel, args.bin, args.checks, args.runs)
        ratios.append(result.ratio)
        print(
            f"{kernel.parent.name + '/' + kernel.stem:20}{result.seconds:8.2f}s"
            f"{result.twin_seconds:8.2f}s{result.ratio:8.1f}{result.native_percent:8.1f}%",
            flush=True,
        )
    print(f"{'geometric mean':38}{statistics.geometric_mean(ratios):8.1f}")


if __name__ == "__main__":
    main()
