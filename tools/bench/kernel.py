"""Build and run a kernel: a PL/I program with a twin in C that prints the same."""

import re
import resource
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
RELEASE = HERE.parents[1] / "target" / "release"
TIMED = ["-O", "--checks", "language"]

Command = list[str | Path]


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


@dataclass
class Kernel:
    """NAME.pli has NAME.c and NAME.in beside it, and NAME.out unless it is generated.
    Any NAME-*.pli are its other modules."""

    source: Path
    tools: Path
    scratch: Path  # holds the builds, and the files that they write

    def __post_init__(self) -> None:
        self.given = self.source.with_suffix(".in").read_text()
        stated = self.source.with_suffix(".out")
        self.expected = stated.read_text().split() if stated.exists() else None

    def build(self, flags: list[str]) -> Command:
        program = self.scratch / "".join(["pli", *flags])
        sources = [self.source, *sorted(self.source.parent.glob(f"{self.source.stem}-*.pli"))]
        subprocess.run([self.tools / "plc", *flags, *sources, "-o", program], check=True)
        return [self.tools / "plrun", program]

    def build_twin(self, compiler: str) -> Command:
        program, twin = self.scratch / compiler, self.source.with_suffix(".c")
        subprocess.run([*compiler.split(), twin, "-o", program, "-lm"], check=True)
        return [program]

    def run(self, command: Command) -> tuple[float, str]:
        """Give a run's processor time and messages. With no NAME.out, the first run says what the
        others must print."""
        before = children_seconds()
        done = subprocess.run(
            command, input=self.given, cwd=self.scratch, capture_output=True, text=True, check=False
        )
        seconds = children_seconds() - before
        if self.expected is None:
            self.expected = done.stdout.split()
        if done.returncode or done.stdout.split() != self.expected:
            said = done.stdout + done.stderr
            sys.exit(f"{self.source.stem}: wrong output from {command[-1]}\n{said}")
        return seconds, done.stderr

    def best_seconds(self, commands: dict[str, Command], runs: int) -> dict[str, float]:
        """The commands take turns, so that a busy spell slows them alike."""
        rounds = [{name: self.run(each)[0] for name, each in commands.items()} for _ in range(runs)]
        return {name: min(times[name] for times in rounds) for name in commands}

    def instructions(self, command: Command) -> int:
        """Counting slows native code, so a counted run is never a timed one."""
        _, report = self.run([command[0], "--stats", *command[1:]])
        found = re.search(r"instructions: (\d+)", report)
        if found is None:
            sys.exit(f"no count in this report from plrun --stats:\n{report}")
        return int(found[1])
