//! The dashboard's player as one file that needs no server.

use backreach_common::Model;
use backreach_common::replay::Replay;

use super::assets;
use crate::markup::Escaped;

/// Version 1's [`replay_page_under`], for ACAS Xu.
#[doc(hidden)]
pub fn replay_page(replay: &Replay) -> String {
    replay_page_under(&Model::default(), replay)
}

/// An animated, self-contained HTML page of `replay`, which was flown under `model`.
pub fn replay_page_under(model: &Model, replay: &Replay) -> String {
    let radius_ft = model.collision().radius_ft();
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
         document.querySelector(\"main\").append(player({data}, {radius_ft}));\n</script>\n</html>\n",
        assets::player_style(),
        script.join("\n"),
        summary = Escaped(&replay.summary),
    )
}

#[cfg(test)]
mod tests {
    use backreach_common::model::CollisionRule;
    use backreach_common::paper::Trace;
    use backreach_common::spec::Preset;
    use backreach_common::{Bundle, Controller};

    use super::*;
    use crate::figure::encounter::svg_under;

    #[test]
    fn the_page_and_the_figure_draw_the_models_disc() {
        let policy = Bundle::demo().policy(&Preset::Full.spec()).unwrap();
        let replay = Replay::try_fly(&policy, None, &Trace::all()[0].encounter).unwrap();
        let wide = CollisionRule::within(750.0).unwrap();
        let wide = policy.model().clone().with_collision(wide).unwrap();
        assert!(replay_page_under(&wide, &replay).contains("}, 750));"));
        assert!(svg_under(&wide, &replay).contains("750 ft disc"));
    }
}
