#!/usr/bin/env python3
"""Show what one 1108 instruction costs, once warm, in programs of several sizes.

Each program is the kernel that rules.py writes, built with `-O --checks language`. It is timed on
an input and on three times that input. Both runs pay the same to start and to translate, so the
extra time over the extra instructions is the warm cost, and what is left is the cost of warming up.
"""

import argparse
import tempfile
from pathlib import Path

import rules
from kernel import RELEASE, TIMED, Kernel

LONGER = 3
MODULES = 5  # at every size, so that the same share of calls goes between modules


def show(procedures: int, tools: Path, calls: int, runs: int, twin_compiler: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        source = rules.write(Path(scratch), procedures, modules=MODULES)
        kernel = Kernel(source, tools, Path(scratch))
        commands = {"twin": kernel.build_twin(twin_compiler), "ours": kernel.build(TIMED)}
        seconds, counts = [], []
        for work in (calls, LONGER * calls):
            kernel.given, kernel.expected = rules.claims(procedures, work), None
            seconds.append(kernel.best_seconds(commands, runs))
            counts.append(kernel.instructions(commands["ours"]))
    ours, twin = (seconds[1][name] - seconds[0][name] for name in ("ours", "twin"))
    warm = ours / (counts[1] - counts[0])
    warming = seconds[0]["ours"] - warm * counts[0]
    print(f"{procedures:10}{warm * 1e9:14.2f}{ours / twin:14.2f}{warming:14.2f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[10, 300, 3000], help="procedures")
    parser.add_argument("--bin", type=Path, default=RELEASE, help="where plc and plrun are")
    parser.add_argument("--calls", type=int, default=rules.CALLS, help="in the shorter run")
    parser.add_argument("--runs", type=int, default=2)
    parser.add_argument("--twin", default="gcc -O2", help="the C compiler, with its flags")
    args = parser.parse_args()
    if args.runs < 1 or min(args.sizes) < 1:
        parser.error("nothing to run")
    print(f"procedures{'warm, ns':>14}{'warm, over C':>14}{'warming, s':>14}")
    for procedures in args.sizes:
        show(procedures, args.bin.resolve(), args.calls, args.runs, args.twin)


if __name__ == "__main__":
    main()
