//! The lines and procedures that have run, as an lcov tracefile.

use std::fmt::Write;

use super::Profile;
use super::map::SourcePaths;

impl Profile<'_> {
    pub fn lcov(&self, paths: &SourcePaths) -> String {
        let (map, lines, routines) = (&self.map, self.lines(), self.routines());
        let mut out = String::from("TN:\n");
        for (file, path) in paths.iter() {
            let lines = Vec::from_iter(lines.iter().filter(|(line, _)| line.file == file));
            if lines.is_empty() {
                continue;
            }
            _ = writeln!(out, "SF:{path}");
            let is_here = |&id: &_| map.first_line(id).file == file && map.routines[id].is_written;
            let own = Vec::from_iter(routines.ids().filter(is_here));
            for &id in &own {
                let (name, number) = (&map.routines[id].name, map.first_line(id).number);
                _ = writeln!(out, "FN:{number},{name}\nFNDA:{},{name}", routines[id].count);
            }
            let called = own.iter().filter(|&&id| routines[id].count > 0).count();
            _ = writeln!(out, "FNF:{}\nFNH:{called}", own.len());
            for (line, cost) in &lines {
                _ = writeln!(out, "DA:{},{}", line.number, cost.count);
            }
            let run = lines.iter().filter(|(_, cost)| cost.count > 0).count();
            _ = writeln!(out, "LF:{}\nLH:{run}\nend_of_record", lines.len());
        }
        out
    }
}
