//! The order of a step.

use glam::DAffine3;

use super::cursor::Cursor;
use super::inertia::{Difference, Inertia};
use super::mix::{Mix, PROBE};
use super::pose::GraphPose;
use super::travel::Travel;
use crate::error::{Error, MAX_WEIGHT, Result, check_finite};
use crate::graph::resolved::Resolved;
use crate::graph::{ActiveState, Graph, Input, Kind, PassedEvent};
use crate::model::Character;

/// The longest step, in seconds. No speed then takes a clock near overflow.
const MAX_STEP: f64 = 1e9;

/// One instance of a [`Graph`], stepped in f64 from the keys.
///
/// In each frame, [`set`](Self::set) its inputs, [`step`](Self::step) it, and ask for its [`pose`](Self::pose).
///
/// ```
/// use arcpose::{Output, demo, reference::GraphPlayer};
///
/// let (hero, graph) = (demo::character(), demo::graph());
/// let mut player = GraphPlayer::new(&hero, &graph)?;
/// player.set(graph.trigger("wave")?.fire())?;
/// player.step(1.0 / 60.0)?;
/// assert!(player.states().any(|active| active.state == "wave" && active.is_new));
/// assert_eq!(player.pose().matrices(&Output::skin(0), &[])?.len(), 53);
/// # Ok::<(), arcpose::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct GraphPlayer<'a> {
    character: &'a Character,
    resolved: Resolved,
    parameters: Vec<f32>,
    /// One for each layer.
    cursors: Vec<Cursor>,
    /// Each layer's weight in the last step.
    weights: Vec<f64>,
    inertia: Option<Inertia>,
    /// Whether it has been posed since the last step.
    was_posed: bool,
    /// Where it was last put, and how far it has come from there.
    origin: DAffine3,
    travel: Travel,
}

impl<'a> GraphPlayer<'a> {
    /// An instance at the origin, with every layer at the beginning of its start state.
    pub fn new(character: &'a Character, graph: &Graph) -> Result<Self> {
        let (resolved, tables) = (Resolved::new(graph, character)?, graph.tables());
        let parameters = Vec::from_iter(tables.parameters.iter().map(|row| row.start));
        let cursors = tables.layers.iter().map(|row| Cursor::enter(&resolved, &parameters, row.start, None));
        Ok(Self {
            character,
            cursors: cursors.collect(),
            weights: layer_weights(graph, &parameters),
            resolved,
            parameters,
            inertia: None,
            was_posed: false,
            origin: DAffine3::IDENTITY,
            travel: Travel::default(),
        })
    }

    /// Sets a parameter for the next step. A value that is not finite is refused, as is a handle whose name or type
    /// the graph lacks.
    pub fn set(&mut self, input: Input) -> Result<()> {
        self.parameters[self.resolved.graph.parameter_of(input)?] = input.value;
        Ok(())
    }

    /// Takes at most one transition in each layer, plays `seconds`, and clears the triggers. After an error nothing
    /// has changed.
    pub fn step(&mut self, seconds: f64) -> Result<()> {
        check_finite("the step", seconds.is_finite())?;
        if !(0.0..=MAX_STEP).contains(&seconds) {
            return Err(Error::invalid(format!(
                "a step must be from 0 to {MAX_STEP:e} s, not {seconds:?} s"
            )));
        }
        self.take_transitions();
        self.cursors.iter_mut().for_each(|cursor| cursor.advance(&self.resolved, &self.parameters, seconds));
        self.inertia = self.inertia.take().and_then(|inertia| inertia.advanced(seconds));
        if let Some(node) = self.resolved.root {
            self.travel =
                self.travel.then(Travel::of_step(self.character, node as usize, &self.cursors[0].parts));
        }
        let parameters = self.parameters.iter_mut().zip(&self.resolved.graph.tables().parameters);
        parameters.filter(|(_, row)| row.kind == Kind::Trigger).for_each(|(value, _)| *value = 0.0);
        self.was_posed = false;
        Ok(())
    }

    /// Leaves every layer as it is at the step's start, with the new parameters.
    fn take_transitions(&mut self) {
        let (character, resolved, parameters) = (self.character, &self.resolved, &self.parameters);
        let shown = mix(character, resolved, &self.weights, &self.cursors);
        self.weights = layer_weights(&resolved.graph, parameters);
        // A bit for each layer that changes its state, and the longest of their transitions.
        let (mut changed, mut seconds) = (0_u32, 0.0_f64);
        for (layer, cursor) in self.cursors.iter_mut().enumerate() {
            if let Some(transition) = cursor.exit(resolved, parameters) {
                let phase = cursor.stride_phase(resolved).filter(|_| transition.in_step);
                *cursor = Cursor::enter(resolved, parameters, transition.to, phase);
                (changed, seconds) = (changed | 1 << layer, seconds.max(transition.seconds));
            } else {
                cursor.is_new = false;
                cursor.advance(resolved, parameters, 0.0);
            }
        }
        if changed == 0 {
            return;
        }
        if !self.was_posed {
            self.inertia = None;
        } else if seconds > 0.0 {
            let entered = mix(character, resolved, &self.weights, &self.cursors);
            self.inertia = Some(begin_transition(&shown, self.inertia.as_ref(), &entered, seconds));
        } else if let Some(inertia) = &mut self.inertia {
            let is_cut = |node: usize| resolved.masks[node] & changed != 0;
            inertia.cut(is_cut, |morph| is_cut(character.morphs()[morph].node()));
        }
    }

    /// The pose at the end of the last step.
    ///
    /// It also marks the instance as shown. If the next step takes a transition, that starts from this pose; without
    /// this call, as for an instance that is out of sight, it is a cut.
    pub fn pose(&mut self) -> GraphPose<'a> {
        self.was_posed = true;
        let mut locals = mix(self.character, &self.resolved, &self.weights, &self.cursors).pose();
        self.inertia.iter().for_each(|inertia| inertia.add_to(&mut locals, 0.0));
        GraphPose { character: self.character, root: self.root(), locals }
    }

    /// The state of each layer.
    pub fn states(&self) -> impl Iterator<Item = ActiveState<'_>> {
        self.cursors.iter().enumerate().map(|(index, cursor)| {
            let (layer, state) = self.resolved.graph.names(index, cursor.state);
            ActiveState { layer, state, is_new: cursor.is_new, played: cursor.played }
        })
    }

    /// The events that the last step passed, layer by layer. Only a layer's current state gives any.
    pub fn events(&self) -> impl Iterator<Item = PassedEvent<'_>> {
        self.states().zip(&self.cursors).zip(&self.weights).flat_map(move |((active, cursor), of_layer)| {
            cursor.heard().flat_map(move |(part, share)| {
                let (clip, weight) =
                    (&self.character.clips()[part.clip.index as usize], share * of_layer.min(1.0));
                // Only a time that is not finite is refused, and no clock gets there.
                let passed = clip.events_between(part.from, part.to, part.wrap).into_iter().flatten();
                passed.map(move |(_, event)| PassedEvent {
                    layer: active.layer,
                    event,
                    weight: weight as f32,
                })
            })
        })
    }

    /// Where the instance is: where it was last put, moved on by its root motion.
    pub fn root(&self) -> DAffine3 {
        self.origin * self.travel.matrix()
    }

    /// Puts the instance somewhere. Root motion goes on from there.
    pub fn set_root(&mut self, root: DAffine3) -> Result<()> {
        check_finite("the root transform", root.is_finite())?;
        (self.origin, self.travel) = (root, Travel::default());
        Ok(())
    }

    /// Goes on in an edited graph. After an error nothing has changed.
    ///
    /// A parameter keeps its value if it keeps its name and type. A layer keeps its state and its clocks if both
    /// keep their names, and else begins at its start.
    pub fn replace_graph(&mut self, graph: &Graph) -> Result<()> {
        let (resolved, old) = (Resolved::new(graph, self.character)?, &self.resolved.graph);
        let parameters = Vec::from_iter(graph.tables().parameters.iter().map(|row| {
            let kept =
                old.tables().parameters.iter().position(|own| (own.key, own.kind) == (row.key, row.kind));
            kept.map_or(row.start, |index| self.parameters[index])
        }));
        let starts =
            graph.tables().layers.iter().map(|row| Cursor::enter(&resolved, &parameters, row.start, None));
        let mut cursors = Vec::from_iter(starts);
        for (index, cursor) in self.cursors.iter().enumerate() {
            if let Some((layer, state)) = graph.find_state(old.names(index, cursor.state)) {
                cursors[layer] = cursor.moved(&resolved, &parameters, state);
            }
        }
        self.weights = layer_weights(graph, &parameters);
        (self.resolved, self.parameters, self.cursors) = (resolved, parameters, cursors);
        Ok(())
    }
}

fn layer_weights(graph: &Graph, parameters: &[f32]) -> Vec<f64> {
    graph.tables().layers.iter().map(|row| row.weight.of(parameters).clamp(0.0, MAX_WEIGHT).into()).collect()
}

fn mix<'a>(character: &'a Character, resolved: &'a Resolved, weights: &[f64], cursors: &[Cursor]) -> Mix<'a> {
    let layers =
        weights.iter().zip(cursors).map(|(&weight, cursor)| (weight, cursor.parts.clone())).collect();
    Mix { character, resolved, layers }
}

/// The transition from what was `shown`, with any offset that is still `running`, to what has been `entered`.
fn begin_transition(shown: &Mix<'_>, running: Option<&Inertia>, entered: &Mix<'_>, seconds: f64) -> Inertia {
    let (mut pose, [mut earlier, mut later]) = (shown.pose(), shown.probe(false));
    if let Some(running) = running {
        running.add_to(&mut pose, 0.0);
        running.add_to(&mut earlier, PROBE);
        running.add_to(&mut later, 0.0);
    }
    let [from, to] = entered.probe(true);
    let (old, new) = (Difference::between(&earlier, &later), Difference::between(&from, &to));
    let velocity = old.combined(1.0 / PROBE, &new, -1.0 / PROBE);
    Inertia::new(Difference::between(&entered.pose(), &pose), velocity, seconds)
}
