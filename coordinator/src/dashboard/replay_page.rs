//! The dashboard's player as one file that needs no server.

use backreach_common::replay::Replay;

use super::assets;
use crate::markup::Escaped;

/// An animated, self-contained HTML page of `replay`.
pub fn replay_page(replay: &Replay) -> String {
    // Joined in one module, the sources see each other without their imports.
    let sources = assets::PLAYER_SCRIPTS.iter().flat_map(|(_, source)| source.lines());
    let script: Vec<_> = sources.filter(|line| !line.starts_with("import ")).collect();
    // Without a `<`, no text in the data can end the script.
    let data = serde_json::json!(replay).to_string().replace('<', "\\u003c");
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{summary}</title>\n<style>\n{}</style>\n\
         <main><noscript>{summary} The animation needs JavaScript.</noscript></main>\n\
         <script type=\"module\">\n{}\n\
         document.querySelector(\"main\").append(player({data}));\n</script>\n</html>\n",
        assets::player_style(),
        script.join("\n"),
        summary = Escaped(&replay.summary),
    )
}
