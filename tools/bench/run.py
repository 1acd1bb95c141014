#!/usr/bin/env python3
"""Time each PL/I kernel under `plrun` against its C twin, built by `gcc -O2`.

A kernel is KIND/NAME.pli with NAME.c, NAME.in and NAME.out beside it; systems/rules is generated.
Its figures are ratios of best processor times, each run as a whole process, and a kind's figures
are geometric means. A wrong output fails the run. Build the tools first: `cargo build --release`.

  seconds   its time, built with `-O --checks language`
  gcc -O2   that time over the twin's; likewise `gcc -O0` and `tcc` under --full
  no flags  its time when built with no flags, over the twin's
  ieee      its time with `--float ieee` too, over the twin's, for the kinds that use floats
  checks    under --full, its time with the default checks over its time without
  -O        under --full, the instructions that it runs over those of plain code
"""

import argparse
import shutil
import statistics
import tempfile
from pathlib import Path

import rules
from kernel import HERE, RELEASE, TIMED, Kernel

TWIN = "gcc -O2"
OTHER_TWINS = [name for name in ("gcc -O0", "tcc") if shutil.which(name.split()[0])]
FLOAT_KINDS = {"float", "numeric"}
AGAINST_TWIN = [TWIN, "no flags", "ieee"]

Figures = dict[str, float]


def measure(kernel: Kernel, runs: int, is_full: bool) -> Figures:
    twins = [TWIN, *(OTHER_TWINS if is_full else [])]
    builds = {"timed": TIMED, "no flags": []}
    if kernel.source.parent.name in FLOAT_KINDS:
        builds["ieee"] = [*TIMED, "--float", "ieee"]
    if is_full:
        builds["checked"] = ["-O", "--checks", "default"]
    commands = {name: kernel.build_twin(name) for name in twins}
    commands |= {name: kernel.build(flags) for name, flags in builds.items()}
    best = kernel.best_seconds(commands, runs)
    figures = {"seconds": best["timed"]} | {name: best["timed"] / best[name] for name in twins}
    figures |= {name: best[name] / best[TWIN] for name in ("no flags", "ieee") if name in best}
    if is_full:
        plain = kernel.instructions(kernel.build(["--checks", "language"]))
        figures["checks"] = best["checked"] / best["timed"]
        figures["-O"] = kernel.instructions(commands["timed"]) / plain
    return figures


def show(title: str, rows: list[Figures], columns: list[str]) -> None:
    def cell(name: str) -> str:
        if any(name not in row for row in rows):
            return " " * 9
        return f"{statistics.geometric_mean(row[name] for row in rows):9.2f}"

    print(f"{title:20}{''.join(map(cell, columns))}".rstrip(), flush=True)


def summarize(results: dict[str, Figures], columns: list[str]) -> None:
    print()
    for kind in sorted({title.split("/")[0] for title in results}):
        show(kind, [row for title, row in results.items() if title.startswith(f"{kind}/")], columns)
    show("all", list(results.values()), columns)
    print()
    for name in AGAINST_TWIN:
        if figures := [(row[name], title) for title, row in results.items() if name in row]:
            figure, title = max(figures)
            print(f"worst under {name}: {title}, {figure:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", help="the kernels or kinds to run (default: all)")
    parser.add_argument("--bin", type=Path, default=RELEASE, help="where plc and plrun are")
    parser.add_argument("--runs", type=int, default=2)
    parser.add_argument("--full", action="store_true", help="add the slower columns")
    args = parser.parse_args()
    columns = ["seconds", *AGAINST_TWIN, *([*OTHER_TWINS, "checks", "-O"] if args.full else [])]
    with tempfile.TemporaryDirectory() as scratch:
        sources = [*HERE.glob("*/*.pli"), rules.write(Path(scratch, "systems"))]
        chosen = {
            f"{source.parent.name}/{source.stem}": source
            for source in sources
            if not args.names or {source.stem, source.parent.name} & set(args.names)
        }
        if not chosen or args.runs < 1:
            parser.error("nothing to run")
        print(" " * 20 + "".join(f"{name:>9}" for name in columns))
        results: dict[str, Figures] = {}
        for title, source in sorted(chosen.items()):
            kernel = Kernel(source, args.bin.resolve(), Path(scratch))
            results[title] = measure(kernel, args.runs, args.full)
            show(title, [results[title]], columns)
    summarize(results, columns)


if __name__ == "__main__":
    main()
