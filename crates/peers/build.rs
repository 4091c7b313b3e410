//! Compiles the loop around cglm, which is all headers.

fn main() {
    println!("cargo::rerun-if-changed=src/cglm.c");
    if let Err(error) = cc::Build::new()
        .file("src/cglm.c")
        .opt_level(3)
        .try_compile("cglm_loop")
    {
        println!(
            "cargo::error=cannot compile against cglm; install its headers (Debian: libcglm-dev): {error}"
        );
    }
}
