#!/usr/bin/env python3
"""Time `plc` against `gcc` and `tcc` on twin programs: a generated one, and one of a single line.

Each row has the best processor time of some runs, its ratio to the first row's, the best elapsed
time, and the peak resident size, which cannot read lower than this script's own. Build the tools
first with `cargo build --release`.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
ONE_LINE = {
    "one.pli": "one: procedure options(main); put list('hello'); end;\n",
    "one.c": '#include <stdio.h>\nint main(void) { puts("hello"); }\n',
}
# A row is a command of `plc`, and those that it is compared with.
ROWS = [
    ["plc -c 5000/big.pli", "gcc -O0 -c 5000/big.c", "tcc -c 5000/big.c"],
    ["plc -O -c 5000/big.pli", "gcc -O2 -c 5000/big.c"],
    ["plc run one.pli", "gcc one.c", "tcc -run one.c"],
    ["plc check 5000/big.pli", "plc check 50000/big.pli"],
]


def cost(command: str, tools: Path) -> tuple[float, float, float]:
    """The processor's milliseconds, the elapsed ones, and the megabytes of one run."""
    name, *arguments = command.split()
    program = tools / name if name == "plc" else name
    quiet, start = subprocess.DEVNULL, time.perf_counter()
    process = subprocess.Popen([program, *arguments], stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    elapsed = time.perf_counter() - start
    if status:
        sys.exit(f"`{command}` failed")
    return (usage.ru_utime + usage.ru_stime) * 1000, elapsed * 1000, usage.ru_maxrss / 1024


def show(row: list[str], tools: Path, runs: int) -> None:
    commands = [it for it in row if it.startswith("plc") or shutil.which(it.split()[0])]
    rounds = [[cost(command, tools) for command in commands] for _ in range(runs)]
    best = [[min(it) for it in zip(*costs, strict=True)] for costs in zip(*rounds, strict=True)]
    for command, (used, elapsed, memory) in zip(commands, best, strict=True):
        times = f"{used:9.1f} ms{used / best[0][0]:8.2f}{elapsed:9.1f} ms"
        print(f"{command:26}{times}{memory:8.1f} MB", flush=True)
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bin", type=Path, default=HERE.parents[1] / "target" / "release")
    parser.add_argument("--runs", type=int, default=5)
    args = parser.parse_args()
    tools = args.bin.resolve()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for size in ("5000", "50000"):
            subprocess.run([sys.executable, HERE / "big_program.py", size, size], check=True)
        for name, text in ONE_LINE.items():
            Path(name).write_text(text)
        for row in ROWS:
            show(row, tools, args.runs)


if __name__ == "__main__":
    main()
