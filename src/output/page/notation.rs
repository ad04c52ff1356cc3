//! Mathematical notation: the built-in shapes as sets, and symbols as MathML.

use maud::{Markup, html};

/// The named shapes.
pub(super) fn shape(name: &str) -> Option<&'static str> {
    Some(match name {
        "square" => "( 0 , 1 )^2",
        "l-shape" => "( −1 , 1 )^2 ∖ [ 0 , 1 ] × [ −1 , 0 ]",
        "h-shape" => "( 0 , 1.5 ) × ( 0 , 3 ) ∖ [ 0.5 , 1 ] × ( [ 0 , 1.25 ] ∪ [ 1.875 , 3 ] )",
        "slit" => "( −1 , 1 )^2 ∖ [ 0 , 1 ] × { 0 }",
        "cube" => "( 0 , 1 )^3",
        "fichera" => "( −1 , 1 )^3 ∖ [ 0 , 1 ]^3",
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
