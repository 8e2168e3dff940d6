//! The dashboard's player as one file that needs no server.

use backreach_common::replay::{Playback, Replay};

use super::assets;
use crate::markup::Escaped;

/// Version 1's [`replay_page_of`], for ACAS Xu.
#[doc(hidden)]
pub fn replay_page(replay: &Replay) -> String {
    replay_page_of(&replay.clone().into())
}

/// An animated, self-contained HTML page of one flight.
pub fn replay_page_of(playback: &Playback) -> String {
    let radius_ft = playback.model.collision().radius_ft();
    // Joined in one module, the sources see each other without their imports.
    let sources = assets::PLAYER_SCRIPTS.iter().flat_map(|(_, source)| source.lines());
    let script: Vec<_> = sources.filter(|line| !line.starts_with("import ")).collect();
    // Without a `<`, no text in the data can end the script.
    let data = serde_json::json!(playback).to_string().replace('<', "\\u003c");
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{summary}</title>\n<style>\n{}</style>\n\
         <main><noscript>{summary} The animation needs JavaScript.</noscript></main>\n\
         <script type=\"module\">\n{}\n\
         document.querySelector(\"main\").append(player({data}, {radius_ft}));\n</script>\n</html>\n",
        assets::player_style(),
        script.join("\n"),
        summary = Escaped(&playback.replay.summary),
    )
}

#[cfg(test)]
mod tests {
    use backreach_common::paper::Trace;
    use backreach_common::spec::Preset;
    use backreach_common::{Bundle, ModelSettings};

    use super::*;
    use crate::figure::encounter::svg_of;

    #[test]
    fn the_page_and_the_figure_draw_the_models_disc() {
        let policy = Bundle::demo().policy(&Preset::Full.spec()).unwrap();
        let mut wide = ModelSettings::default();
        wide.radius = Some(750.0);
        let policy = policy.with_settings(wide).unwrap();
        let playback = Playback::fly(&policy, None, &Trace::all()[0].encounter.into()).unwrap();
        assert!(replay_page_of(&playback).contains("}, 750));"));
        assert!(svg_of(&playback).contains("750 ft disc"));
    }
}
