//! The states that no instance can enter.

use super::builder::GraphBuilder;
use super::tables::Tables;
use crate::warning::{Warning, WarningKind};

pub(super) fn unreachable_states(graph: &GraphBuilder, tables: &Tables) -> Vec<Warning> {
    let mut is_reached = vec![false; tables.states.len()];
    let mut waiting = Vec::from_iter(tables.layers.iter().map(|layer| layer.start as usize));
    while let Some(state) = waiting.pop() {
        if std::mem::replace(&mut is_reached[state], true) {
            continue;
        }
        for &exit in tables.states[state].exits.of(&tables.exits) {
            let transition = &tables.transitions[exit as usize];
            waiting.push(transition.to as usize);
            // One that always holds leaves no turn to those after it.
            if transition.conditions.count == 0 && transition.after == 0.0 {
                break;
            }
        }
    }

    let mut warnings = Vec::new();
    for (index, (layer, row)) in graph.layers.iter().zip(&tables.layers).enumerate() {
        for (name, _) in layer.state_names().zip(row.states.of(&is_reached)).filter(|(_, reached)| !**reached)
        {
            let message = format!("the state {name:?} cannot be reached from {:?}", layer.start);
            let place = graph.place(format!("layers[{index}].states.{name}"));
            warnings.push(Warning::new(WarningKind::Unreachable, message).at(place));
        }
    }
    warnings
}
