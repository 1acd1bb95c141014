#!/bin/sh
# Starts each target's corpus from its seeds and from the repository's own files.
set -eu
cd "$(dirname "$0")/../.."
plc() { ${PLC:-cargo run --quiet --} "$@"; }

corpus=tools/fuzz/.package/corpus
sample=src/driver/fuzz/sample.pli
mkdir -p $corpus/object $corpus/phase_file
cp -R tools/fuzz/seeds/. $corpus
find tests -name '*.pli' -size -8 -exec cp -f {} $corpus/source \;
cp src/compiler/generate/definitions/*.gcl $corpus/gcl
cp runtime/*.s $corpus/assembler
plc -c $sample -o $corpus/object/object
plc $sample -o $corpus/object/program
for phase in parse declare translate optimize; do
    plc $phase $sample -o $corpus/phase_file/$phase
done
