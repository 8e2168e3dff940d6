//! Compiles the gRPC API.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use prost::Message;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=../proto");
    let files = ["control", "upload", "work"].map(|name| format!("backreach/v1/{name}.proto"));
    let descriptors = protox::compile(files, ["../proto"])?;
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("descriptors.bin"), descriptors.encode_to_vec())?;
    let serde = "#[derive(serde::Serialize, serde::Deserialize)]";
    tonic_prost_build::configure()
        .emit_rerun_if_changed(false)
        .type_attribute(".backreach.v1.CampaignStatus", serde)
        .type_attribute(".backreach.v1.AuditStatus", serde)
        .compile_fds(descriptors)?;
    Ok(())
}
