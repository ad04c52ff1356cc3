//! The equations and their boundary conditions, in mathematical notation.

use maud::{Markup, html};

pub(super) struct Notation {
    kind: &'static str,
    pub name: &'static str,
    /// The first holds in the domain; the others may define its terms.
    pub equations: &'static [&'static str],
    /// By name; the first is the default.
    pub conditions: &'static [(&'static str, &'static str)],
    pub remark: &'static str,
}

const PLATE_CONDITIONS: &[(&str, &str)] =
    &[("clamped", "u = ∂_n u = 0"), ("simply-supported", "u = M_nn = 0"), ("free", "M_nn = V_n = 0")];

const KINDS: [Notation; 6] = [
    Notation {
        kind: "convection-diffusion",
        name: "Convection and diffusion",
        equations: &["− div ( K ∇ u ) + b ⋅ ∇ u + c u = λ ρ u"],
        conditions: &[
            ("dirichlet", "u = 0"),
            ("neumann", "K ∇ u ⋅ n = 0"),
            ("robin", "K ∇ u ⋅ n + γ u = 0"),
            ("steklov", "K ∇ u ⋅ n = λ γ u"),
        ],
        remark: "",
    },
    Notation {
        kind: "acoustic",
        name: "Acoustic vibration",
        equations: &["− ∇ ( ρ s^2 div w ) = λ ρ w"],
        conditions: &[("rigid", "w ⋅ n = 0"), ("open", "div w = 0")],
        remark: "The mode w is the fluid's displacement, and λ = ω² > 0.",
    },
    Notation {
        kind: "elasticity",
        name: "Linear elasticity",
        equations: &["− div σ ( w ) = λ ρ w", "σ ( w ) = 2 μ ε ( w ) + Λ ( div w ) I"],
        conditions: &[("clamped", "w = 0"), ("free", "σ ( w ) n = 0")],
        remark: "The mode w is the displacement, ε its strain, and λ = ω². Λ and μ are Lamé's coefficients; in \
                 plane stress, 2Λμ / (Λ + 2μ) takes the place of Λ.",
    },
    Notation {
        kind: "plate",
        name: "Vibration of a Kirchhoff plate",
        equations: &["div div M = λ ρ u", "M = D ( ( 1 − ν ) ∇^2 u + ν Δ u I )"],
        conditions: PLATE_CONDITIONS,
        remark: "For constant D and ν this is DΔ²u = λρu, and λ = ω². M is the moment, and V the effective \
                 shear force.",
    },
    Notation {
        kind: "buckling",
        name: "Buckling of a Kirchhoff plate",
        equations: &["div div M = − λ div ( σ ∇ u )", "M = D ( ( 1 − ν ) ∇^2 u + ν Δ u I )"],
        conditions: PLATE_CONDITIONS,
        remark: "For constant D and ν the left side is DΔ²u. M is the moment, and V the effective shear force with \
                 that of the load.",
    },
    Notation {
        kind: "transmission",
        name: "Transmission eigenvalues",
        equations: &["Δ w + k^2 n w = 0 = Δ v + k^2 v"],
        conditions: &[("equal Cauchy data", "w − v = ∂_ν ( w − v ) = 0")],
        remark: "The values listed as λ are the wave numbers k, and the mode is u = w − v.",
    },
];

/// The keys of coefficients, and their symbols.
pub(super) const COEFFICIENTS: [(&str, &str); 11] = [
    ("diffusion", "K"),
    ("convection", "b"),
    ("reaction", "c"),
    ("young", "E"),
    ("rigidity", "D"),
    ("poisson", "ν"),
    ("lame", "( Λ , μ )"),
    ("stress", "σ"),
    ("density", "ρ"),
    ("sound_speed", "s"),
    ("refraction", "n"),
];

pub(super) fn of(kind: &str) -> Option<&'static Notation> {
    KINDS.iter().find(|notation| notation.kind == kind)
}

/// The named shapes.
pub(super) fn shape(name: &str) -> Option<&'static str> {
    Some(match name {
        "square" => "( 0 , 1 )^2",
        "l-shape" => "( −1 , 1 )^2 ∖ [ 0 , 1 ] × [ −1 , 0 ]",
        "h-shape" => "( 0 , 1.5 ) × ( 0 , 3 ) ∖ [ 0.5 , 1 ] × ( [ 0 , 1.25 ] ∪ [ 1.875 , 3 ] )",
        "slit" => "( −1 , 1 )^2 ∖ [ 0 , 1 ] × { 0 }",
        _ => return None,
    })
}

/// Symbols with spaces between them, as MathML. `_` and `^` attach a script.
pub(super) fn symbols(text: &str) -> Markup {
    let words: Vec<_> = text.split(' ').collect();
    html! {
        @for (place, word) in words.iter().enumerate() {
            @let before = place.checked_sub(1).map_or("=", |before| words[before]);
            @if let Some((base, script)) = word.split_once('_') { msub { (symbol(base)) (symbol(script)) } }
            @else if let Some((base, script)) = word.split_once('^') { msup { (symbol(base)) (symbol(script)) } }
            @else if *word == "−" && before == "=" { mo form="prefix" { "−" } }
            @else if *word == "div" {
                @let space = |is_tight| if is_tight { "0" } else { "0.17em" };
                mo lspace=(space("=−(".contains(before) || before == "div")) rspace=(space(words[place + 1] == "(")) {
                    "div"
                }
            }
            @else { (symbol(word)) }
        }
    }
}

fn symbol(word: &str) -> Markup {
    html! {
        @if word.ends_with(|c: char| c.is_ascii_digit()) { mn { (word) } }
        @else if ["∇", "Δ", "Ω", "Λ", "∂"].contains(&word) { mi mathvariant="normal" { (word) } }
        @else if word.starts_with(char::is_alphabetic) { mrow { @for letter in word.chars() { mi { (letter) } } } }
        @else { mo stretchy="false" { (word) } }
    }
}
