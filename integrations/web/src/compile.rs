//! Compiles the page's Rust to WebAssembly, and writes its JavaScript glue.

use std::env;
use std::path::{self, Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use wasm_bindgen_cli_support::Bindgen;

const TARGET: &str = "wasm32-unknown-unknown";

/// Builds the page of `workspace` into its `www/pkg`, and with `checks` the library's tests too.
pub fn page(workspace: &Path, checks: bool) -> Result<()> {
    let target =
        env::var_os("CARGO_TARGET_DIR").map_or_else(|| Ok(workspace.join("target")), path::absolute)?;
    // Tests need a quick build more than they need speed.
    let builder = Builder { workspace, target, release: !checks };
    if checks {
        builder.build(&["--package=arcpose-checks", "--no-default-features", "--features=wgpu30"])?;
        builder.bind("arcpose_checks", "checks_wgpu30")?;
        // Together, the two share one build of the library.
        builder.build(&["--package=arcpose-checks", "--package=arcpose-page"])?;
        builder.bind("arcpose_checks", "checks_wgpu31")?;
    } else {
        builder.build(&["--package=arcpose-page"])?;
    }
    builder.bind("arcpose_page", "arcpose_page")
}

struct Builder<'a> {
    workspace: &'a Path,
    target: PathBuf,
    release: bool,
}

impl Builder<'_> {
    fn build(&self, arguments: &[&str]) -> Result<()> {
        let status = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
            // Cargo finds `.cargo/config.toml`, and so the flag for SIMD, from its working folder.
            .current_dir(self.workspace)
            .args(["build", "--target", TARGET, "--target-dir"])
            .arg(&self.target)
            .args(self.release.then_some("--release"))
            .args(arguments)
            .status()
            .context("cargo did not start")?;
        ensure!(
            status.success(),
            "the page did not build; if `core` is missing, run `rustup target add {TARGET}`"
        );
        Ok(())
    }

    /// Makes a built library into the JavaScript module `name`.
    fn bind(&self, library: &str, name: &str) -> Result<()> {
        let profile = if self.release { "release" } else { "debug" };
        let wasm = self.target.join(format!("{TARGET}/{profile}/{library}.wasm"));
        let mut bindgen = Bindgen::new();
        bindgen.input_path(&wasm).out_name(name).web(true)?.typescript(true).omit_default_module_path(false);
        bindgen.generate(self.workspace.join("www/pkg")).with_context(|| wasm.display().to_string())
    }
}
