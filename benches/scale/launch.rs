//! What a launch costs as campaigns grow.

use anyhow::Result;

use crate::site::Site;

/// `q_pos` and `q_vel` for about 1e6, 1e9 and 1e11 partitions.
const QUANTA: [(&str, &str); 3] = [("500", "100"), ("250", "6.25"), ("250", "0.5")];

pub async fn measure() -> Result<()> {
    println!("Launching, each on a new coordinator");
    for (q_pos, q_vel) in QUANTA {
        let site = Site::start()?;
        let spec = ["--networks", "demo", "--q-pos", q_pos, "--q-vel", q_vel];
        let (partitions, time) = site.launch("launched", &spec).await?;
        println!(
            "  {partitions:>12} partitions in {:.2} s, coordinator's peak memory {:.0} MiB",
            time.as_secs_f64(),
            site.usage()?.peak_mib,
        );
    }
    Ok(())
}
