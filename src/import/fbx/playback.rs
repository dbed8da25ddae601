//! One take as its program plays it: its layers, its range, and the curves that drive each object.

use std::collections::{BTreeMap, HashMap};

use ufbx::{Anim, AnimCurve, AnimLayer, AnimOpts, AnimProp, AnimRoot, AnimStack, Element, ListOpt, Scene};

use super::{curves, range};
use crate::error::{Error, Result, named};
use crate::import::repairs::Repairs;
use crate::warning::WarningKind;

pub(super) struct Take<'a> {
    index: usize,
    stack: &'a AnimStack,
    /// The layers that play, where those are not all.
    unmuted: Option<AnimRoot>,
    /// The properties that those layers animate, by element.
    animated: HashMap<u32, Vec<(&'a AnimLayer, &'a AnimProp)>>,
    layers: Vec<&'a AnimLayer>,
    /// In the file's seconds.
    pub start: f64,
    pub end: f64,
}

/// A curve that changes a property of some object.
#[derive(Clone, Copy)]
pub(super) struct Driver<'a> {
    pub curve: &'a AnimCurve,
    /// Its values are degrees.
    pub is_angle: bool,
}

impl<'a> Take<'a> {
    pub fn all(scene: &'a Scene, repairs: &mut Repairs) -> Result<Vec<Self>> {
        let stacks = scene.anim_stacks.into_iter().enumerate();
        stacks.map(|(index, stack)| Self::new(scene, index, stack, repairs)).collect()
    }

    fn new(scene: &'a Scene, index: usize, stack: &'a AnimStack, repairs: &mut Repairs) -> Result<Self> {
        let place = || named("clip", index, &stack.element.name);
        let is_on = |layer: &AnimLayer, switch: &str| {
            ufbx::find_prop(&layer.element.props, switch).is_some_and(|property| property.value_int != 0)
        };
        let layers = Vec::from_iter(stack.layers.into_iter().filter(|layer| !is_on(layer, "Mute")));
        let mut unmuted = None;
        if layers.len() < stack.layers.len() {
            let message = if is_on(&stack.layers[0], "Mute") && !layers.is_empty() {
                "the first layer is muted, so the first that plays takes its place as the base"
            } else {
                "muted layers are left out"
            };
            repairs.note(WarningKind::LeftOut, message, place);
            let ids = Vec::from_iter(layers.iter().map(|layer| layer.element.typed_id));
            let options = AnimOpts { layer_ids: ListOpt::Ref(&ids), ..Default::default() };
            unmuted = Some(ufbx::create_anim(scene, options).map_err(|error| {
                Error::invalid(format!("its layers cannot be combined: {}", error.description)).at(place())
            })?);
        }
        if layers.len() > 1 && layers.iter().any(|layer| is_on(layer, "Solo")) {
            let message = "a layer is set to solo, but the others play too; mute them to leave them out";
            repairs.note(WarningKind::LeftOut, message, place);
        }

        let mut animated = HashMap::<u32, Vec<_>>::new();
        for &layer in &layers {
            for property in &layer.anim_props {
                animated.entry(property.element.element_id).or_default().push((layer, property));
            }
        }
        let (start, end) = range::of(scene, stack, &layers, repairs, place);
        Ok(Self { index, stack, unmuted, animated, layers, start, end })
    }

    pub fn name(&self) -> &str {
        &self.stack.element.name
    }

    pub fn place(&self) -> String {
        named("clip", self.index, self.name())
    }

    /// What ufbx evaluates.
    pub fn anim(&self) -> &Anim {
        self.unmuted.as_deref().unwrap_or(&self.stack.anim)
    }

    pub fn properties(&self) -> impl Iterator<Item = &'a AnimProp> {
        self.layers.iter().flat_map(|layer| &layer.anim_props)
    }

    /// The curves that change those properties of `elements` that `matters` accepts by name.
    pub fn drivers(&self, elements: &[&Element], matters: fn(&str) -> bool) -> Vec<Driver<'a>> {
        let mut found = BTreeMap::new();
        let mut add = |property: &'a AnimProp, is_angle: bool| {
            for curve in curves::of(&property.anim_value) {
                found.entry(curve.element.typed_id).or_insert(Driver { curve, is_angle }).is_angle |=
                    is_angle;
            }
        };
        let animated = |element: &Element| self.animated.get(&element.element_id).into_iter().flatten();
        for &element in elements {
            let own = animated(element).map(|own| (own, &*own.1.prop_name));
            let links = element.connections_dst.iter().filter(|link| !link.src_prop.is_empty());
            let wired = links.flat_map(|link| {
                let source = source(link);
                let found = animated(&source.src).filter(move |own| *own.1.prop_name == *source.src_prop);
                found.map(move |own| (own, &*link.dst_prop))
            });
            for (&(layer, property), name) in own.chain(wired).filter(|(_, name)| matters(name)) {
                add(property, name.ends_with("Rotation"));
                // The layer's weight.
                animated(&layer.element).for_each(|own| add(own.1, false));
            }
        }
        found.into_values().filter(|driver| curves::changes(driver.curve)).collect()
    }
}

/// The first of the links that lead to `link`. ufbx follows as many, and takes more for a cycle.
fn source(link: &ufbx::Connection) -> &ufbx::Connection {
    fn before<'a>(link: &&'a ufbx::Connection) -> Option<&'a ufbx::Connection> {
        let mut links = link.src.connections_dst.iter();
        links.find(|other| !other.src_prop.is_empty() && *other.dst_prop == *link.src_prop)
    }
    std::iter::successors(Some(link), before).take(1000).last().unwrap_or(link)
}
