//! Any text as LaTeX that compiles with the default fonts and no package.

/// Beyond Latin-1, what LaTeX can build from its default fonts.
const LATIN: &str = "ĀāĂăĆćĈĉĊċČčĎďĒēĖėĚěĞğĠġĪīİıĹĺĽľŁłŃńŇňŌōŐőŒœŔŕŘřŚśŞşŠšŢţŤťŪūŮůŰűŸŹźŻżŽž–—‘’“”…";
/// Each character with its command in mathematics.
const SYMBOLS: &str = r"α\alpha β\beta γ\gamma δ\delta ε\varepsilon ζ\zeta η\eta θ\theta ι\iota κ\kappa λ\lambda μ\mu
    µ\mu ν\nu ξ\xi οo π\pi ρ\rho ς\varsigma σ\sigma τ\tau υ\upsilon φ\varphi χ\chi ψ\psi ω\omega Γ\Gamma Δ\Delta
    Θ\Theta Λ\Lambda Ξ\Xi Π\Pi Σ\Sigma Υ\Upsilon Φ\Phi Ψ\Psi Ω\Omega ±\pm ×\times ÷\div ·\cdot −- ≤\leq ≥\geq ≠\neq
    ≈\approx ∞\infty ∂\partial ∇\nabla ∈\in →\to √\surd °^\circ ¹^1 ²^2 ³^3 ᵖ^p ∗^*
    ₕ_h ₀_0 ₁_1 ₂_2 ₃_3 ₄_4 ₅_5 ₆_6 ₇_7 ₈_8 ₉_9";

pub(super) fn escape(text: &str) -> String {
    let symbol = |c: char| SYMBOLS.split_whitespace().find_map(|entry| entry.strip_prefix(c));
    // The star of a dual quantity is a superscript.
    let text = text.replace("η*", "η∗").replace("u*)", "u∗)");
    let chars: Vec<_> = text.chars().map(|c| (c, if c.is_ascii() { None } else { symbol(c) })).collect();
    let stretch = |chars: &[(char, Option<&str>)]| match chars[0].1 {
        Some(_) => mathematics(chars.iter().filter_map(|c| c.1)),
        // A pair of these would become a dash or a quotation mark.
        None => {
            chars.iter().map(|c| character(c.0)).collect::<String>().replace("--", "-{}-{}").replace("''", "'{}'{}")
        }
    };
    chars.chunk_by(|a, b| a.1.is_some() == b.1.is_some()).map(stretch).collect()
}

/// Joins neighbouring subscripts, or superscripts, into one group, since TeX refuses two in a row.
fn mathematics<'a>(commands: impl Iterator<Item = &'a str>) -> String {
    let mut formula = String::new();
    let mut open = None;
    for command in commands {
        let script = command.chars().next().filter(|c| matches!(c, '_' | '^'));
        let piece = match script {
            None => format!("{command} "),
            Some(_) if script == open => format!("{}{}", &command[1..], formula.pop().unwrap_or_default()),
            Some(mark) => format!("{}{mark}{{{}}}", if open.is_some() { "{}" } else { "" }, &command[1..]),
        };
        formula += &piece;
        open = script;
    }
    format!("${}$", formula.trim_end())
}

/// One that the fonts lack appears as its code point: `[U+4E2D]`.
fn character(c: char) -> String {
    match c {
        '&' | '%' | '$' | '#' | '_' => format!("\\{c}"),
        '<' => r"\textless{}".into(),
        '>' => r"\textgreater{}".into(),
        '|' => r"\textbar{}".into(),
        // Only the typewriter font has these.
        '\\' | '{' | '}' | '~' | '^' | '"' | '`' => format!(r"\texttt{{\symbol{{{}}}}}", c as u32),
        _ if c.is_whitespace() || c.is_control() => " ".into(),
        _ if c.is_ascii() || LATIN.contains(c) => c.into(),
        'À'..='ÿ' if !"ÐðÞþ".contains(c) => c.into(),
        _ => format!("[U+{:04X}]", c as u32),
    }
}
