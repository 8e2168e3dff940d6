//! A replay as text: for a terminal, for a spreadsheet and for a paper.

use serde::Serialize;

use super::{Detail, Frame, Playback, Replay};
use crate::{Encounter, Model, Scenario};

/// The flags with which `replay` flies `scenario` under `model`, given the same networks.
pub fn replay_flags(model: &Model, scenario: &Scenario) -> String {
    let Encounter { rho, theta, psi, v_own, v_int, .. } = scenario.encounter;
    let (tau, model_flags) = (scenario.tau(), model.flags());
    // Even an empty list must be given, or errors would be drawn.
    let errors = model.has_errors().then(|| scenario.deviations.errors_text());
    let errors = errors.map(|text| format!(" --step-errors '{text}'")).unwrap_or_default();
    format!(
        "--rho {rho} --theta={theta} --psi={psi} --v-own {v_own} --v-int {v_int} \
         --tau {tau}{model_flags}{errors}"
    )
}

impl Playback {
    /// Its [`replay_flags`].
    pub fn flags(&self) -> String {
        replay_flags(&self.model, &self.scenario)
    }

    /// [`Replay::to_table`], with the advisory flown and the errors if the model has any.
    pub fn to_table(&self) -> String {
        let heading = "  flown   dx (ft)   dy (ft)  heading (deg)  speed (ft/s)  turn (deg/s)  \
                       intruder (deg/s)";
        let more = self.seconds().map(|(_, Detail { flown, .. }, errors)| {
            let [dx, dy, heading, speed, turn, intruder] = errors.values();
            format!(
                "  {flown:<5}  {dx:>8.1}  {dy:>8.1}  {heading:>13.2}  {speed:>12.1}  {turn:>12.3}  \
                 {intruder:>16.3}"
            )
        });
        let more = [heading.to_owned()].into_iter().chain(more).filter(|_| self.is_imperfect());
        self.annotated().table(more, self.scenario.tau())
    }

    /// [`Replay::to_csv`], with each step's [`Detail`] and errors if the model has any.
    pub fn to_csv(&self) -> String {
        if self.is_imperfect() { csv_of(self.seconds()) } else { self.replay.to_csv() }
    }

    /// [`Replay::to_latex`], with the model in its caption.
    pub fn to_latex(&self) -> String {
        self.annotated().latex(self.scenario.tau())
    }

    /// The least distance, the model and the networks' notice, where there is any to state.
    pub fn remarks(&self) -> Option<String> {
        let least = self.least_distance.map(|feet| format!("Least distance: {feet:.1} ft."));
        let parts = [least, self.model.statement(), self.replay.notice.clone()];
        parts.into_iter().flatten().reduce(|all, part| format!("{all} {part}"))
    }

    fn annotated(&self) -> Replay {
        self.replay.clone().with_notice(self.remarks().as_deref())
    }
}

fn csv_of(rows: impl Iterator<Item = impl Serialize>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    rows.for_each(|row| writer.serialize(row).expect("a row is a flat record"));
    String::from_utf8_lossy(&writer.into_inner().expect("memory takes any write")).into_owned()
}

impl Replay {
    /// The initial state in words, with every digit needed to fly it again.
    pub fn initial_state(&self) -> String {
        self.start_at(self.encounter.tau.into())
    }

    fn start_at(&self, tau: f64) -> String {
        let start = &self.encounter;
        format!(
            "rho {} ft, theta {} rad, psi {} rad, v_own {} ft/s, v_int {} ft/s, tau {} s",
            start.rho, start.theta, start.psi, start.v_own, start.v_int, tau
        )
    }

    /// Aligned columns, rounded as in the paper, and then what happened.
    pub fn to_table(&self) -> String {
        self.table(std::iter::empty(), self.encounter.tau.into())
    }

    /// `more` continues the heading and each row.
    fn table(&self, more: impl Iterator<Item = String>, first_tau: f64) -> String {
        let mut lines =
            vec!["step  prev  tau  network  advisory  rho (ft)  theta (deg)  psi (deg)".to_owned()];
        lines.extend(self.steps.iter().map(|frame| {
            let Frame { step, prev, tau, advisory, rho, theta_deg, psi_deg, .. } = frame;
            let network = format!("N_{}_{}", prev.index() + 1, frame.tau_index);
            format!(
                "{step:>4}  {prev:<4}  {tau:>3}  {network:<7}  {advisory:<8}  \
                 {rho:>8.1}  {theta_deg:>11.2}  {psi_deg:>9.2}"
            )
        }));
        lines.iter_mut().zip(more).for_each(|(line, more)| *line += &more);
        lines.extend([
            String::new(),
            format!("From {}.", self.start_at(first_tau)),
            self.summary.clone(),
            format!("Flying straight: {:.1} ft at the closest.", self.straight_approach_ft),
        ]);
        lines.extend(self.notice.clone());
        lines.join("\n") + "\n"
    }

    /// One row a step, unrounded, with the fields of [`Frame`] as columns.
    pub fn to_csv(&self) -> String {
        csv_of(self.steps.iter())
    }

    /// A `longtable` like those of the paper's appendix. It needs `longtable` and `booktabs`.
    pub fn to_latex(&self) -> String {
        self.latex(self.encounter.tau.into())
    }

    fn latex(&self, first_tau: f64) -> String {
        let start = &self.encounter;
        // In plane, tau stays 0 and the paper leaves these two columns out.
        let out_of_plane = |text: String| if start.tau > 0 { text } else { String::new() };
        let mut lines = vec![
            r"% Needs \usepackage{booktabs,longtable}".to_owned(),
            format!(r"\begin{{longtable}}{{@{{}}lll{}rrr@{{}}}}", out_of_plane("ll".into())),
            format!(
                "\\caption{{{} The initial state is $\\rho = {}$ ft, $\\theta = {}$ rad, \
                 $\\psi = {}$ rad, $v_{{own}} = {}$ ft/sec, $v_{{int}} = {}$ ft/sec and \
                 $\\tau = {}$ sec.{}}} \\\\",
                latex_text(&self.summary),
                start.rho,
                start.theta,
                start.psi,
                start.v_own,
                start.v_int,
                first_tau,
                self.notice.as_ref().map_or(String::new(), |text| format!(" {}", latex_text(text))),
            ),
            r"\toprule".to_owned(),
            format!(
                r"Step & $\alpha_\mathrm{{prev}}$ & {}Cmd & $\rho$ (ft) & $\theta$ (deg) & $\psi$ (deg) \\",
                out_of_plane(r"$\tau$ & Net & ".into())
            ),
            r"\midrule".to_owned(),
        ];
        lines.extend(self.steps.iter().map(|frame| {
            let Frame { step, prev, tau, advisory, rho, theta_deg, psi_deg, .. } = frame;
            let network = format!("{tau} & $N_{{{},{}}}$ & ", prev.index() + 1, frame.tau_index);
            format!(
                r"{step} & \textsc{{{prev}}} & {}\textsc{{{advisory}}} & {rho:.1} & {theta_deg:.2} & {psi_deg:.2} \\",
                out_of_plane(network)
            )
        }));
        lines.extend([r"\bottomrule".to_owned(), r"\end{longtable}".to_owned()]);
        lines.join("\n") + "\n"
    }
}

fn latex_text(text: &str) -> String {
    let escape = |letter| match letter {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{letter}"),
        '\\' => r"\textbackslash{}".to_owned(),
        '~' | '^' => format!("\\{letter}{{}}"),
        _ => letter.to_string(),
    };
    text.chars().map(escape).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn latex_keeps_text_as_text() {
        assert_eq!(latex_text(r"a_b & 5% \x^"), r"a\_b \& 5\% \textbackslash{}x\^{}");
    }
}
