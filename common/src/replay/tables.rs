//! A replay as text: for a terminal, for a spreadsheet and for a paper.

use super::{Frame, Replay};

impl Replay {
    /// The initial state in words, with every digit needed to fly it again.
    pub fn initial_state(&self) -> String {
        let start = &self.encounter;
        format!(
            "rho {} ft, theta {} rad, psi {} rad, v_own {} ft/s, v_int {} ft/s, tau {} s",
            start.rho, start.theta, start.psi, start.v_own, start.v_int, start.tau
        )
    }

    /// Aligned columns, rounded as in the paper, and then what happened.
    pub fn to_table(&self) -> String {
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
        lines.extend([
            String::new(),
            format!("From {}.", self.initial_state()),
            self.summary.clone(),
            format!("Flying straight: {:.1} ft at the closest.", self.straight_approach_ft),
        ]);
        lines.extend(self.notice.clone());
        lines.join("\n") + "\n"
    }

    /// One row a step, unrounded, with the fields of [`Frame`] as columns.
    pub fn to_csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for frame in &self.steps {
            writer.serialize(frame).expect("a frame is a flat record");
        }
        String::from_utf8_lossy(&writer.into_inner().expect("memory takes any write")).into_owned()
    }

    /// A `longtable` like those of the paper's appendix. It needs `longtable` and `booktabs`.
    pub fn to_latex(&self) -> String {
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
                start.tau,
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
