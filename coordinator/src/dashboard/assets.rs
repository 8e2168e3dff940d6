//! The files of `web/`, built into the binary.

use crate::figure::palette;

macro_rules! web {
    ($($name:literal),+ $(,)?) => {
        [$(($name, include_str!(concat!("../../web/", $name)))),+]
    };
}

pub const INDEX: &str = include_str!("../../web/index.html");

/// The player and what it imports, each after its own imports.
pub const PLAYER_SCRIPTS: [(&str, &str); 4] = web!["dom.js", "format.js", "scene.js", "player.js"];

const DASHBOARD_SCRIPTS: [(&str, &str); 11] = web![
    "address.js",
    "api.js",
    "app.js",
    "campaign.js",
    "counterexample-list.js",
    "counterexample.js",
    "listing.js",
    "live.js",
    "overview.js",
    "pair.js",
    "progress.js",
];

/// The module called `name`.
pub fn script(name: &str) -> Option<&'static str> {
    let mut scripts = PLAYER_SCRIPTS.into_iter().chain(DASHBOARD_SCRIPTS);
    scripts.find(|(each, _)| *each == name).map(|(_, source)| source)
}

/// The style of a page that holds only a player.
pub fn player_style() -> String {
    palette::css() + include_str!("../../web/page.css") + include_str!("../../web/player.css")
}

/// The style of the dashboard.
pub fn dashboard_style() -> String {
    player_style() + include_str!("../../web/dashboard.css")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_module_in_the_folder_is_built_in() {
        let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/web")).unwrap();
        let names = folder.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let missing: Vec<_> =
            names.filter(|name| name.ends_with(".js") && script(name).is_none()).collect();
        assert_eq!(missing, [""; 0]);
    }
}
