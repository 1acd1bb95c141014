//! The profile for people: the source with a histogram, and totals by procedure and by kind.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use super::Profile;
use super::map::Line;

const LONGEST_BAR: u64 = 20;

fn percent(part: u64, whole: u64) -> String {
    format!("{:.1}%", 100.0 * part as f64 / whole.max(1) as f64)
}

impl Display for Profile<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "Profile: {:.6} s of 1108 time", self.nanoseconds() as f64 / 1e9)?;
        self.source(out)?;
        self.by_procedure(out)?;
        self.by_kind(out)
    }
}

impl Profile<'_> {
    fn source(&self, out: &mut Formatter) -> fmt::Result {
        let (lines, total, width) = (self.lines(), self.nanoseconds(), LONGEST_BAR as usize);
        let most = lines.values().map(|cost| cost.nanoseconds).max().unwrap_or(0).max(1);
        for (file, source) in self.map.files.iter() {
            if lines.keys().all(|line| line.file != file) {
                continue;
            }
            writeln!(out, "\n{:>11} {:>6} {:width$} {}", "count", "time", "", source.path)?;
            for (number, text) in (1..).zip(&source.lines) {
                let [count, share, bar] =
                    lines.get(&Line { file, number }).map_or_else(Default::default, |cost| {
                        let bar = "*"
                            .repeat(((cost.nanoseconds * LONGEST_BAR + most / 2) / most) as usize);
                        [cost.count.to_string(), percent(cost.nanoseconds, total), bar]
                    });
                let row = format!("{count:>11} {share:>6} {bar:width$} {number:>5} | {text}");
                writeln!(out, "{}", row.trim_end())?;
            }
        }
        Ok(())
    }

    fn by_procedure(&self, out: &mut Formatter) -> fmt::Result {
        let (costs, total) = (self.routines(), self.nanoseconds());
        let mut ids = Vec::from_iter(costs.ids());
        ids.retain(|&id| self.map.routines[id].is_written || costs[id].count > 0);
        ids.sort_by_key(|&id| Reverse(costs[id].nanoseconds));
        writeln!(out, "\n{:>11} {:>6}  procedure", "calls", "time")?;
        ids.into_iter().try_for_each(|id| {
            let (cost, name, line) =
                (costs[id], &self.map.routines[id].name, self.map.first_line(id));
            let (share, path) = (percent(cost.nanoseconds, total), &self.map.files[line.file].path);
            writeln!(out, "{:>11} {share:>6}  {name} at {path}:{}", cost.count, line.number)
        })
    }

    /// PLUM's static and dynamic analysis.
    fn by_kind(&self, out: &mut Formatter) -> fmt::Result {
        let mut kinds = BTreeMap::<_, [u64; 2]>::new();
        for &(kind, piece) in &self.map.statements {
            let [written, run] = kinds.entry(kind).or_default();
            *written += 1;
            *run += piece.map_or(0, |piece| self.pieces[piece].count);
        }
        let mut rows = Vec::from_iter(kinds);
        rows.sort_by_key(|&(_, [written, run])| Reverse((run, written)));
        let totals = [0, 1].map(|column| rows.iter().map(|row| row.1[column]).sum());
        writeln!(out, "\n{:>11} {:6} {:>11} {:6}  statement", "written", "", "run", "")?;
        rows.into_iter().chain([("all", totals)]).try_for_each(|(kind, [written, run])| {
            let shares = [percent(written, totals[0]), percent(run, totals[1])];
            writeln!(out, "{written:>11} {:>6} {run:>11} {:>6}  {kind}", shares[0], shares[1])
        })
    }
}
