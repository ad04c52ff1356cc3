//! What a study asks, as a paper would state it.

use maud::{Markup, html};
use serde_json::Value;

use super::formula::{self, fenced, formula, listed};
use super::notation::{self, symbols};
use crate::Results;
use crate::equations::{self, Condition, Equation, Key};
use crate::output::Collection;
use crate::output::collection::{items, text};
use crate::output::digits::significant;
use crate::output::excerpt::{clip, first_note};
use crate::results::Run;

const MOST_PROBLEMS: usize = 8;
/// Of boundary entries, regions, parameters, vertices or swept values.
const MOST_ITEMS: usize = 24;
/// Of one problem's markup.
const MOST_BYTES: usize = 100_000;

/// Studies that pose the same problem share its statement.
pub(super) fn problems(collection: &Collection) -> Markup {
    let shown = &collection.sources[..collection.sources.len().min(MOST_PROBLEMS)];
    let statements: Vec<_> = shown.iter().map(|source| statement(source.results)).collect();
    // A statement leaves out the holes, the later vertices, and what a mesh file holds.
    let identity = |place: usize| {
        let Results { study, runs, .. } = shown[place].results;
        let outline = ["vertices", "holes", "faces"].map(|key| &study["domain"][key]);
        (&statements[place].0, outline, runs.first().map(|run| &run.mesh_digest))
    };
    html! {
        @for (place, source) in shown.iter().enumerate() {
            @if !source.name.is_empty() { h3 { (source.name) } }
            @let same = (0..place).find(|&other| identity(other) == identity(place));
            @if let Some(same) = same { p { "The problem is that of " (shown[same].name) "." } }
            @else if statements[place].0.len() > MOST_BYTES { p { "The problem is too long to state here." } }
            @else { (statements[place]) }
            (method(source.results))
        }
        @if let Some(note) = first_note(collection.sources.len(), MOST_PROBLEMS, "studies") { p.note { (note) } }
    }
}

fn math(content: Markup) -> Markup {
    html! { span.formula { math { (content) } } }
}

fn some<T>(all: impl ExactSizeIterator<Item = T>, show: impl Fn(T) -> Markup) -> Markup {
    let more = all.len().saturating_sub(MOST_ITEMS);
    html! { @for item in all.take(MOST_ITEMS) { (show(item)) } @if more > 0 { span.note { "and " (more) " more" } } }
}

fn names(value: &Value) -> String {
    let short =
        |item: &Value| item.as_f64().filter(|_| item.is_f64()).map_or_else(|| text(item), |x| significant(x, 6));
    clip(&items(value).iter().map(short).collect::<Vec<_>>().join(", "), 400)
}

/// The values of a key, if the sweep varies it.
fn swept<'a>(study: &'a Value, key: &str) -> Option<&'a [Value]> {
    study["sweep"][key].as_array().map(Vec::as_slice)
}

/// Whether the sweep varies the key, or one inside it.
fn is_swept(study: &Value, key: &str) -> bool {
    study["sweep"].as_object().is_some_and(|sweep| sweep.keys().any(|swept| swept.starts_with(key)))
}

fn statement(Results { study, runs, .. }: &Results) -> Markup {
    let kinds = swept(study, "equation.kind").unwrap_or(items(&study["equation"]["kind"]));
    let equations: Vec<_> = kinds.iter().take(6).filter_map(|kind| equations::named(kind.as_str()?)).collect();
    let is_axisymmetric = study["domain"]["axisymmetric"] == true;
    let is_solid = runs.iter().any(Run::is_solid);
    let variant = |own: &Equation| own.revolved.filter(|_| is_axisymmetric).or(own.solid.filter(|_| is_solid));
    let equations: Vec<_> = equations.into_iter().map(|own| variant(own).unwrap_or(own)).collect();
    let periodic = &study["periodic"];
    let is_all_periodic = study["domain"]["shape"] == "cell" && changes(&study["domain"]).is_empty();
    let keys = equations::keys_of(equations.iter().copied().chain(equations::REGISTRY));
    let parameters = study["parameters"].as_object().filter(|parameters| !parameters.is_empty());
    let varied = |keys: &[&str]| {
        html! { @if keys.iter().any(|key| is_swept(study, key)) { em { "The sweep varies this." } } }
    };
    html! {
        @if equations.is_empty() { p { "The results do not name one known equation." } }
        @for equation in &equations {
            p {
                (equation.title)
                @for key in equation.keys.iter().filter(|key| !key.is_coefficient()) {
                    @if let Some(word) = study["equation"][key.name].as_str() { " in " (key.name) " " (clip(word, 20)) }
                }
                ": find the eigenvalues and modes of"
            }
            .equations { @for (place, formula) in equation.formulas.iter().enumerate() {
                (math(html! {
                    (symbols(formula))
                    @if place == 0 { mspace width="1em" {} mtext { "in\u{a0}" } (symbols("Ω")) }
                }))
            } }
            @if !equation.remark.is_empty() { p.note { (equation.remark) } }
        }
        dl {
            dt { "Domain" }
            dd { (domain(study)) (varied(&["domain.bounds", "domain.vertices", "domain.holes", "domain.file", "domain.extrude"])) }
            @if is_axisymmetric {
                dt { "Revolution" }
                dd {
                    span { "about the axis " (math(symbols("x = 0"))) }
                    (setting(symbols("m"), &study["equation"]["azimuthal"], swept(study, "equation.azimuthal")))
                }
            }
            @if !periodic.is_null() { dt { "Periodic" } (bloch_condition(study)) }
            dt { "Coefficients" } dd { (coefficients(&keys, &study["equation"], study)) }
            @if let Some(parameters) = parameters {
                dt { "Parameters" }
                @let swept = |name| swept(study, &format!("parameters.{name}"));
                dd { (some(parameters.iter(), |(name, value)| setting(formula(name), value, swept(name)))) }
            }
            @if !items(&study["region"]).is_empty() || is_swept(study, "region") {
                dt { "Regions" }
                @if is_swept(study, "region") { dd { (varied(&["region"])) } }
                (some(items(&study["region"]).iter(), |region| html! {
                    dd { (coefficients(&keys, region, &Value::Null)) (selection(region, "in")) }
                }))
            }
            @for equation in equations.iter().filter(|_| !is_all_periodic) {
                dt { @if periodic.is_null() && !is_axisymmetric { "Boundary" } @else { "Walls" } }
                @if is_swept(study, "boundary") { dd { (varied(&["boundary"])) } }
                @if study["sweep"]["boundary"].is_null() { (boundary(equation, items(&study["boundary"]))) }
            }
        }
    }
}

fn bloch_condition(study: &Value) -> Markup {
    let periodic = &study["periodic"];
    let corner =
        |own: &Value| html! { @if own.is_string() { span { (names(own)) } } @else { (math(formula::value(own))) } };
    html! {
        dd {
            (math(symbols("u ( x + a ) = exp ( i k ⋅ a ) u ( x )")))
            @for (vector, name) in items(&periodic["lattice"]).iter().zip(["a_1", "a_2"]) { (setting(symbols(name), vector, None)) }
        }
        dd {
            @if periodic["path"].is_null() {
                (setting(symbols("k"), &periodic["wavevector"], swept(study, "periodic.wavevector")))
            } @else {
                span { (math(symbols("k"))) " runs through" } (some(items(&periodic["path"]).iter(), corner))
            }
        }
    }
}

fn setting(symbol: Markup, value: &Value, swept: Option<&[Value]>) -> Markup {
    math(match swept {
        None => html! { (symbol) mo { "=" } (formula::value(value)) },
        Some(values) => {
            let mut shown: Vec<_> = values.iter().take(5).map(formula::value).collect();
            shown.extend((values.len() > 6).then(|| html! { mi { "…" } }));
            shown.extend(values.last().filter(|_| values.len() > 5).map(formula::value));
            html! { (symbol) mo { "∈" } (fenced("{", "}", listed(&shown))) }
        }
    })
}

fn coefficients(keys: &[&Key], table: &Value, study: &Value) -> Markup {
    html! {
        @for &&Key { name: key, symbol, .. } in keys.iter().filter(|key| key.is_coefficient()) {
            @let swept = swept(study, &format!("equation.{key}"));
            @if swept.is_some() || !table[key].is_null() { (setting(symbols(symbol), &table[key], swept)) }
        }
    }
}

fn selection(entry: &Value, preposition: &str) -> Markup {
    html! {
        @if !entry["shape"].is_null() {
            span { (preposition) " " (a_shape(&entry["shape"])) (changes(entry)) }
            @if !entry["name"].is_null() { span.name { (names(&entry["name"])) } }
        }
        @else if entry["where"].is_null() { span { (preposition) " " span.name { (names(&entry["on"])) } } }
        @else { span { "where " (math(formula::value(&entry["where"]))) } }
    }
}

fn boundary(equation: &Equation, entries: &[Value]) -> Markup {
    let is_everywhere = |entry: &Value| items(&entry["on"]).iter().any(|name| name == "all");
    let line = |entry: &Value, place: Markup| {
        let named = equation.conditions.iter().find(|condition| entry["condition"] == condition.name);
        let Condition { name, formula: condition, .. } = named.unwrap_or(&equation.conditions[0]);
        html! { dd {
            (math(symbols(condition)))
            @if !entry["coefficient"].is_null() { (setting(symbols("γ"), &entry["coefficient"], None)) }
            (place) span.note { (name) }
        } }
    };
    // Later entries win, so one for all edges hides those before it.
    let base = entries.iter().rposition(is_everywhere);
    let particular = &entries[base.map_or(0, |base| base + 1)..];
    let rest = html! { span { @if particular.is_empty() { "on " (math(symbols("∂ Ω"))) } @else { "elsewhere" } } };
    html! {
        (some(particular.iter(), |entry| line(entry, selection(entry, "on"))))
        (line(base.map_or(&Value::Null, |base| &entries[base]), rest))
        @if particular.len() > 1 { dd.note { "Where selections overlap, the later one holds." } }
    }
}

fn domain(study: &Value) -> Markup {
    let domain = &study["domain"];
    let shapes = swept(study, "domain.shape").unwrap_or(items(&domain["shape"]));
    let product = |axes: usize| {
        let interval = |axis: usize| [axis, axis + axes].map(|end| domain["bounds"][end].clone()).as_slice().into();
        html! { @for axis in 0..axes { @if axis > 0 { mo { "×" } } (formula::value(&interval(axis))) } }
    };
    let is_prism = !domain["extrude"].is_null();
    let changes = changes(domain);
    let whole_or_base = |set: Markup| {
        html! {
            @if changes.is_empty() && !is_prism { (math(html! { (symbols("Ω =")) (set) })) }
            @else { (math(set)) @if !changes.is_empty() { span { (changes.trim_start()) } } }
        }
    };
    let shape = |shape: &Value| {
        html! {
            @if let Some(set) = shape.as_str().and_then(notation::shape) { (whole_or_base(symbols(set))) }
            @else if domain["bounds"].is_null() && domain["vertices"].is_null() { span { (a_shape(shape)) (changes) } }
            @else if shape == "rectangle" { (whole_or_base(product(2))) }
            @else if shape == "box" { (whole_or_base(product(3))) }
            @else if shape == "polyhedron" {
                span { "the polyhedron of " (items(&domain["faces"]).len()) " faces with the vertices" }
                (some(items(&domain["vertices"]).iter(), |vertex| math(formula::value(vertex))))
            }
            @else if shape == "polygon" {
                span { "the polygon" (changes) " through" }
                (some(items(&domain["vertices"]).iter(), |entry| math(formula::value(entry.get("to").unwrap_or(entry)))))
            }
        }
    };
    let file = names(&domain["file"]);
    let content = if polymode_meshes::io::is_outline(file.as_ref()) { "the outline in " } else { "the mesh in " };
    html! {
        @if is_prism {
            span { "the prism with " (math(html! { (symbols("z ∈")) (formula::value(&domain["extrude"])) })) " over" }
        }
        (some(shapes.iter(), shape))
        @if !domain["file"].is_null() { span { (content) span.name { (file) } } }
    }
}

/// `a disk`, `an ellipse`.
fn a_shape(shape: &Value) -> String {
    let name = names(shape);
    format!("{} {name}", if name.starts_with(['a', 'e']) { "an" } else { "a" })
}

/// What sets a domain or a region apart from its plain shape, as ` with fillets, 2 holes`. It is empty if nothing does.
fn changes(domain: &Value) -> String {
    let is_bent = |entry: &Value| ["through", "center", "centre", "control"].iter().any(|key| !entry[key].is_null());
    let counted = |count: usize, one: &str, many: &str| match count {
        0 => None,
        1 => Some(one.to_owned()),
        _ => Some(format!("{count} {many}")),
    };
    let parts = [
        counted(items(&domain["vertices"]).iter().filter(|entry| is_bent(entry)).count(), "a bent side", "bent sides"),
        items(&domain["fillet"]).iter().any(|radius| radius.as_f64() != Some(0.0)).then(|| "fillets".to_owned()),
        counted(items(&domain["add"]).len(), "an added shape", "added shapes"),
        counted(items(&domain["holes"]).len(), "a hole", "holes"),
        counted(items(&domain["cut"]).len(), "a cut", "cuts"),
    ];
    let parts: Vec<String> = parts.into_iter().flatten().collect();
    if parts.is_empty() { String::new() } else { format!(" with {}", parts.join(", ")) }
}

/// The keys that say how the problem is solved, as a study writes them.
fn method(Results { study, runs, .. }: &Results) -> Markup {
    // A solid has one element, whose stabilization is none of those that the keys name.
    let is_fixed = |key: &str| key.ends_with("stabilization") && runs.iter().any(Run::is_solid);
    let rows = [
        ("Mesh", "domain", "cells size count"),
        ("Wanted", "eigen", "count near near_frequency between between_frequencies track"),
        ("Method", "method", "element order max_order consistency stabilization mass_stabilization alpha beta"),
        ("Refinement", "refine", "strategy indicator marking fraction split tolerance max_dofs"),
    ];
    let pair = |key: &str, value: &Value| html! { span { span.note { (clip(key, 100)) } " " (names(value)) } };
    let sweep = study["sweep"].as_object().filter(|sweep| !sweep.is_empty());
    html! {
        dl {
            @for (heading, table, keys) in rows {
                @let given = keys.split(' ').filter(|key| !study[table][key].is_null() && !is_fixed(key));
                @let keys: Vec<_> = given.filter(|key| swept(study, &format!("{table}.{key}")).is_none()).collect();
                @if !keys.is_empty() { dt { (heading) } dd { @for key in keys { (pair(key, &study[table][key])) } } }
            }
            @if let Some(sweep) = sweep {
                dt { "Sweep" }
                (some(sweep.iter(), |(key, values)| html! { dd { (pair(key, values)) } }))
            }
        }
    }
}
