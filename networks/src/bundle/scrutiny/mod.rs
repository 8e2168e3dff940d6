//! Holding each file's declared scaling against the evidence, and its scores to finite values.
//!
//! A network under the wrong scaling still gives advisories, and they can be proved safe. So a
//! scaling is changed only on clear evidence where none was declared, and a doubt is a refusal.

use std::collections::BTreeMap;

use backreach_inputs::user_files::UserFileError;
use backreach_model::plant::Observation;

use super::layers::{self, Given};
use super::manifest::FILE_NAME;
use super::member::unsettled_scaling as refusal;
use super::{Bundle, BundleError, Member, Origin, Rules};
use crate::network::file::Reading;
use crate::network::response::{self, Takes};
use crate::network::rewrite::trial;
use crate::network::{Network, Scaling, overflow};

/// The [`Member::scaling_from`] of a file that was found to hold its own scaling.
pub(super) const EVIDENCE: &str = "evidence";

const UNRELIABLE: &str = "no verdict on these networks can be relied on";

/// Files, by their position in the bundle, whose answers belie their declared scaling.
#[derive(Default)]
struct Findings {
    /// Nothing was declared but by default, and they hold their own.
    folded: Vec<usize>,
    /// The manifest has the last word on them.
    overruled: Vec<usize>,
}

impl BundleError {
    /// The refusal to work on a campaign with this [`Bundle::doubt`].
    pub fn doubted(doubt: &str) -> Self {
        let problem = format!("{doubt}; launch a new campaign on them with this release");
        UserFileError::new(UNRELIABLE, None, problem).into()
    }
}

impl Bundle {
    /// Reads and checks named files: networks, and at most one manifest for each layer.
    pub fn from_files(named: Vec<(String, Vec<u8>)>) -> Result<Self, BundleError> {
        Self::scrutinised(named, Rules::default())
    }

    pub(super) fn scrutinised(
        named: Vec<(String, Vec<u8>)>,
        rules: Rules,
    ) -> Result<Self, BundleError> {
        let mut bundle = Self::as_declared(named, rules)?;
        bundle.adopt(&bundle.scrutinise()?);
        Ok(bundle)
    }

    /// The bundle that a campaign pinned under `digest`, read as it was then. The first release
    /// took any declared scaling on trust. Where that was wrong, the bundle has a
    /// [doubt](Bundle::doubt), and serves only to show what was stored.
    pub fn from_stored(named: Vec<(String, Vec<u8>)>, digest: &str) -> Result<Self, BundleError> {
        match Self::stored_as(named.clone(), digest, Reading::Rewritten) {
            Ok(bundle) if bundle.digest() == digest => Ok(bundle),
            // Graphs that are now rewritten ran through tract, and for that campaign still do.
            other => match Self::stored_as(named, digest, Reading::FirstRelease) {
                Ok(bundle) if bundle.digest() == digest => Ok(bundle),
                _ => other,
            },
        }
    }

    fn stored_as(
        named: Vec<(String, Vec<u8>)>,
        digest: &str,
        reading: Reading,
    ) -> Result<Self, BundleError> {
        let mut bundle = Self::as_declared(named, Rules { reading, ..Rules::default() })?;
        match bundle.scrutinise() {
            Ok(Findings { folded, .. }) if !folded.is_empty() && bundle.digest() == digest => {
                let problem = "the scaling is inside the network, and was applied a second time";
                bundle.doubt = Some(format!("{}: {problem}", bundle.list(&folded)));
            }
            Ok(findings) => bundle.adopt(&findings),
            Err(refusal) => bundle.doubt = Some(refusal.to_string()),
        }
        Ok(bundle)
    }

    /// Why no verdict under this bundle can be relied on, if it is [stored](Bundle::from_stored).
    pub fn doubt(&self) -> Option<&str> {
        self.doubt.as_deref()
    }

    /// Where the evidence changed a scaling, or the manifest overruled it.
    pub fn scaling_notice(&self) -> Option<&str> {
        self.scaling_notice.as_deref()
    }

    /// All that a report on these networks must say.
    pub fn notice(&self) -> Option<String> {
        let warning = self.doubt().map(|doubt| format!("Warning: {UNRELIABLE}: {doubt}."));
        let rewrites = self.rewrite_notice();
        let parts =
            [warning.as_deref(), self.origin_notice(), self.scaling_notice(), rewrites.as_deref()];
        let parts: Vec<_> = parts.into_iter().flatten().collect();
        (!parts.is_empty()).then(|| parts.join(" "))
    }

    fn scrutinise(&self) -> Result<Findings, UserFileError> {
        let mut findings = Findings::default();
        // Tests hold these two to the same scrutiny, which every start would otherwise pay for.
        let as_trained = |Member { network, .. }: &Member| {
            network.scaling == Scaling::ACAS_XU && network.rewrite().is_none()
        };
        if self.origin != Origin::Custom && self.members.values().all(as_trained) {
            return Ok(findings);
        }
        let by_file: BTreeMap<_, _> = self.members.values().map(|each| (each.file, each)).collect();
        // Of each layer's files under its common scaling, one that bears it out and one against.
        let mut common = BTreeMap::<usize, (Option<_>, Option<_>)>::new();
        for (&file, Member { network, scaling_from, .. }) in &by_file {
            let name = &self.files[file].name;
            let is_scaled = network.scaling != Scaling::NONE;
            let scaling = if is_scaled { network.scaling } else { Scaling::ACAS_XU };
            let takes = response::takes(network, &scaling);
            let mut network: Network = network.clone();
            if *scaling_from == "default" && takes == Takes::Raw {
                network.scaling = Scaling::NONE;
                findings.folded.push(file);
            }
            overflow::check(&network).map_err(|cause| UserFileError::new(name, None, cause))?;
            if let Some(seen) = trial::disagreement(&network) {
                return Err(unfaithful(name, &seen));
            }
            let (agrees, belies) = match takes {
                Takes::Scaled => (is_scaled, !is_scaled),
                Takes::Raw => (!is_scaled, is_scaled),
                Takes::PerhapsRaw => (false, is_scaled),
                Takes::Either | Takes::Unclear => (false, false),
            };
            let (layer, given) = (layers::split(name).0, self.manifests.scaling(name));
            let given = given.map(|(_, given)| given);
            match *scaling_from {
                // No trial tells ACAS Xu's scaling from a similar one.
                "default" if takes != Takes::Raw && self.has_own_scaling_beneath(layer) => {
                    return Err(refusal(name, "the networks beneath it have their own scaling"));
                }
                "default" if matches!(takes, Takes::PerhapsRaw | Takes::Unclear) => {
                    return Err(refusal(name, "its answers do not show which scaling it needs"));
                }
                "header" if belies => return Err(refusal(name, &belied("its header", is_scaled))),
                "manifest" if belies && given == Some(Given::Beneath) => {
                    let source = format!("the {FILE_NAME} beneath it");
                    return Err(refusal(name, &belied(&source, is_scaled)));
                }
                "manifest" => {
                    findings.overruled.extend(belies.then_some(file));
                    if given == Some(Given::ForFolder) {
                        let (pro, contra) = common.entry(layer).or_default();
                        *pro = pro.or(agrees.then_some(name));
                        *contra = contra.or(belies.then_some((name, is_scaled)));
                    }
                }
                _ => {}
            }
        }
        match common.into_values().find_map(|(pro, contra)| pro.zip(contra)) {
            Some((other, (name, is_scaled))) => {
                Err(refusal(name, &format!("{}, unlike {other}", belied(FILE_NAME, is_scaled))))
            }
            None => Ok(findings),
        }
    }

    fn has_own_scaling_beneath(&self, layer: usize) -> bool {
        self.members.values().any(|Member { file, network, .. }| {
            let is_usual = [Scaling::ACAS_XU, Scaling::NONE].contains(&network.scaling);
            layers::split(&self.files[*file].name).0 < layer && !is_usual
        })
    }

    fn adopt(&mut self, Findings { folded, overruled }: &Findings) {
        for member in self.members.values_mut().filter(|member| folded.contains(&member.file)) {
            (member.network.scaling, member.scaling_from) = (Scaling::NONE, EVIDENCE);
        }
        let mut sentences = Vec::new();
        if !folded.is_empty() {
            sentences.push(format!(
                "The scaling of {} is \"folded\": their answers show that they take feet, \
                 radians and ft/s as they are.",
                self.list(folded)
            ));
        }
        if !overruled.is_empty() {
            sentences.push(format!(
                "Warning: the answers of {} do not fit the scaling that {FILE_NAME} gives. \
                 If that is wrong, so is every verdict.",
                self.list(overruled)
            ));
        }
        self.scaling_notice = (!sentences.is_empty()).then(|| sentences.join(" "));
    }

    pub(super) fn list(&self, files: &[usize]) -> String {
        let names: Vec<_> = files.iter().map(|&file| self.files[file].name.as_str()).collect();
        match names.len() {
            ..=5 => names.join(", "),
            count => format!("{} and {} more files", names[0], count - 1),
        }
    }
}

fn belied(source: &str, is_scaled: bool) -> String {
    let (declared, found) = match is_scaled {
        true => ("scales the inputs", "has the scaling inside"),
        false => ("gives no scaling", "needs one"),
    };
    format!("{source} {declared}, but the network answers as if it {found}")
}

fn unfaithful(
    name: &str,
    Observation { rho, theta, psi, v_own, v_int }: &Observation,
) -> UserFileError {
    let problem = format!(
        "as dense layers it gives other scores than its graph does at rho {rho}, theta {theta}, \
         psi {psi}, v_own {v_own}, v_int {v_int}; set rewrite = false in {FILE_NAME} to run the \
         graph as it is written"
    );
    UserFileError::new(name, None, problem)
}

#[cfg(test)]
mod tests;
