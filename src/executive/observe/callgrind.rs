//! The profile in callgrind's format, for `callgrind_annotate` and KCachegrind.

use std::fmt::Write;

use super::Profile;
use super::map::SourcePaths;

impl Profile<'_> {
    pub fn callgrind(&self, paths: &SourcePaths) -> String {
        let (map, calls) = (&self.map, self.calls());
        let mut out = format!(
            "# callgrind format\nversion: 1\ncreator: pl1108\npositions: line\n\
             event: Time : Nanoseconds on an 1108\n\
             events: Time\nsummary: {}\n",
            self.nanoseconds()
        );
        let mut calls = calls.into_iter().peekable();
        let mut last = None;
        for (id, piece) in map.pieces.iter() {
            let (cost, line) = (self.pieces[id], piece.line);
            if cost.nanoseconds == 0 {
                continue;
            }
            let home = map.first_line(piece.routine).file;
            let file = match last.replace((piece.routine, line.file)) {
                Some((routine, file)) if routine == piece.routine => file,
                _ => {
                    let (path, name) = (&paths[home], &map.routines[piece.routine].name);
                    _ = writeln!(out, "\nfl={path}\nfn={name}");
                    home
                }
            };
            if file != line.file {
                _ = writeln!(out, "fi={}", paths[line.file]);
            }
            _ = writeln!(out, "{} {}", line.number, cost.nanoseconds);
            while let Some(((_, callee), cost)) = calls.next_if(|&((caller, _), _)| caller == id) {
                let (entry, name) = (map.first_line(callee), &map.routines[callee].name);
                if entry.file != line.file {
                    _ = writeln!(out, "cfi={}", paths[entry.file]);
                }
                _ = writeln!(out, "cfn={name}");
                _ = writeln!(out, "calls={} {}", cost.count, entry.number);
                _ = writeln!(out, "{} {}", line.number, cost.nanoseconds);
            }
        }
        out
    }
}
