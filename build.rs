//! Lists the files of `runtime/`, so that the driver embeds each without naming it.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=runtime");
    let mut rows = Vec::new();
    for entry in fs::read_dir("runtime")? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        if [".s", ".pli", ".pl1"].iter().any(|extension| name.ends_with(extension)) {
            let path = format!("runtime/{name}");
            let text = format!("include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/{path}\"))");
            rows.push(format!("({path:?}, {text}),\n"));
        }
    }
    rows.sort();
    let folder = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&folder).join("runtime.rs"), format!("&[\n{}]\n", rows.concat()))
}
