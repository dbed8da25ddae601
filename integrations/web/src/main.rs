//! Builds the page and serves it on this computer alone.

mod compile;
mod serve;

use std::path::Path;

use anyhow::{Result, ensure};

const HELP: &str = "Builds arcpose's page and serves it on 127.0.0.1.

  --port N    the port [default: 8080]; 0 takes any free one
  --checks    builds with little optimisation, and adds the library's browser tests";

fn main() -> Result<()> {
    let mut arguments = pico_args::Arguments::from_env();
    if arguments.contains(["-h", "--help"]) {
        println!("{HELP}");
        return Ok(());
    }
    let port = arguments.opt_value_from_str("--port")?.unwrap_or(8080);
    let checks = arguments.contains("--checks");
    let unknown = arguments.finish();
    ensure!(unknown.is_empty(), "unknown arguments {unknown:?}\n\n{HELP}");

    // A port that is taken should show before the build, and not after it.
    let listener = serve::listen(port)?;
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    compile::page(folder, checks)?;
    println!("The page is at http://{}/ until you press Ctrl+C.", listener.local_addr()?);
    serve::files(&listener, &folder.join("www"));
    Ok(())
}
