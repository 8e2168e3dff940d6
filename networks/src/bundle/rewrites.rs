//! What reports must say of networks that are not run as their files are written.

use std::collections::{BTreeMap, BTreeSet};

use super::Bundle;
use crate::network::Network;

impl Bundle {
    /// Where steps were folded into weights, and where a head was left off or had to be kept.
    pub fn rewrite_notice(&self) -> Option<String> {
        let files = |holds: &dyn Fn(&Network) -> bool| {
            let members = self.members.values().filter(|member| holds(&member.network));
            let files = Vec::from_iter(members.map(|member| member.file).collect::<BTreeSet<_>>());
            (!files.is_empty()).then(|| self.list(&files))
        };
        let folded = files(&|network| network.rewrite().is_some_and(|it| it.is_folded()));
        let folded = folded.map(|files| {
            format!(
                "Affine steps of {files} are folded into dense layers, which may change the last \
                 bits of a score. Results are about those layers."
            )
        });
        let head = |network: &Network| network.rewrite().map(|it| it.head().join(", "));
        let heads: BTreeMap<_, _> = (self.members.values())
            .filter_map(|member| head(&member.network).filter(|steps| !steps.is_empty()))
            .filter_map(|steps| Some((files(&|it| head(it).as_ref() == Some(&steps))?, steps)))
            .collect();
        let heads = heads.into_iter().map(|(files, steps)| {
            format!(
                "The head ({steps}) of {files} is left off, as it keeps the best score best. \
                 Results are about the scores before it: in 32-bit floats it may make two equal."
            )
        });
        let kept = files(&Network::has_saturating_head).map(|files| {
            format!("The head of {files} saturates and so changes advisories; tract runs it.")
        });
        let sentences: Vec<_> = folded.into_iter().chain(heads).chain(kept).collect();
        (!sentences.is_empty()).then(|| sentences.join(" "))
    }
}
