//! A graph's states and transitions, as text that Mermaid or Graphviz draws.

use super::checked::Graph;
use super::layer::GraphLayer;
use super::transition::Transition;

/// A layer's boxes and arrows. Each box has an id of ours, since a name can hold anything.
struct Drawing {
    start: String,
    /// Ids and labels.
    boxes: Vec<(String, String)>,
    /// The ids at both ends, and a label.
    arrows: Vec<(String, String, String)>,
}

impl Drawing {
    fn new(index: usize, layer: &GraphLayer) -> Self {
        let id = |name: &str| {
            format!("s{index}_{}", layer.state_names().position(|own| own == name).unwrap_or_default())
        };
        let mut boxes = Vec::from_iter(layer.state_names().map(|name| (id(name), name.to_owned())));
        let any = format!("any{index}");
        if layer.transitions.iter().any(|transition| transition.from.is_none()) {
            boxes.push((any.clone(), "any state".into()));
        }
        let mut arrows = Vec::new();
        for transition in &layer.transitions {
            let from = transition.from.as_ref();
            for from in from.map_or(vec![any.clone()], |from| from.iter().map(|name| id(name)).collect()) {
                arrows.push((from, id(&transition.to), label(transition)));
            }
        }
        Self { start: id(&layer.start), boxes, arrows }
    }
}

fn label(transition: &Transition) -> String {
    let mut parts = transition.when.clone();
    parts.extend((transition.after > 0.0).then(|| format!("after {}", transition.after)));
    parts.extend(transition.in_step.then(|| "in step".into()));
    parts.push(if transition.seconds > 0.0 { format!("{} s", transition.seconds) } else { "cut".into() });
    parts.join(", ")
}

impl Graph {
    /// The states and transitions of each layer, as a Mermaid flowchart.
    pub fn to_mermaid(&self) -> String {
        let quoted = |text: &str| {
            let is_plain = |c: char| c.is_alphanumeric() || " _-.,!=".contains(c);
            let safe =
                text.chars().map(|c| if is_plain(c) { c.into() } else { format!("#{};", u32::from(c)) });
            format!("\"{}\"", String::from_iter(safe))
        };
        let mut lines = vec!["flowchart LR".to_owned()];
        for (index, layer) in self.written().layers.iter().enumerate() {
            let Drawing { start, boxes, arrows } = Drawing::new(index, layer);
            lines.push(format!("  subgraph layer{index} [{}]", quoted(&layer.name)));
            lines.extend(boxes.iter().map(|(id, label)| format!("    {id}({})", quoted(label))));
            lines.push(format!("    start{index}((start)) --> {start}"));
            lines.extend(
                arrows.iter().map(|(from, to, label)| format!("    {from} -->|{}| {to}", quoted(label))),
            );
            lines.push("  end".into());
        }
        lines.join("\n") + "\n"
    }

    /// The states and transitions of each layer, in Graphviz's DOT.
    pub fn to_dot(&self) -> String {
        let quoted = |text: &str| {
            let safe = text.replace('\\', "\\\\").replace('"', "\\\"").replace(char::is_control, " ");
            format!("\"{}\"", safe.replace('&', "&amp;"))
        };
        let mut lines = vec!["digraph {".to_owned(), "  rankdir=LR; node [shape=box, style=rounded];".into()];
        for (index, layer) in self.written().layers.iter().enumerate() {
            let Drawing { start, boxes, arrows } = Drawing::new(index, layer);
            lines.push(format!("  subgraph cluster_{index} {{"));
            lines.push(format!("    label={};", quoted(&layer.name)));
            lines.extend(boxes.iter().map(|(id, label)| format!("    {id} [label={}];", quoted(label))));
            lines.push(format!("    start{index} [shape=point]; start{index} -> {start};"));
            let arrow =
                |(from, to, label): &(_, _, String)| format!("    {from} -> {to} [label={}];", quoted(label));
            lines.extend(arrows.iter().map(arrow));
            lines.push("  }".into());
        }
        lines.join("\n") + "\n}\n"
    }
}
