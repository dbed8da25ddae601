//! Thousands of random changes to a crowd, with every frame held against the reference.

use std::cell::Cell;
use std::sync::LazyLock;

use arcpose::glam::{Affine3A, DMat4, DVec3, Mat4};
use arcpose::gpu::{CrowdOptions, Shape};
use arcpose::*;

use super::poser::{Posed, Poser, capacity, difference};
use crate::support::random::Random;

const STEPS: usize = 4000;
const TOLERANCE: f64 = 1e-4;

/// Characters that share clips. The clips need more of the kernels as their numbers rise.
fn family(random: &mut Random, nodes: usize, sheared: bool) -> Character {
    let source = random.character(nodes);
    let skeleton = if sheared { source.skeleton().clone() } else { resized(&source, 1.0).skeleton().clone() };
    let mut character = Character::new(skeleton.clone());
    character.add_skin(source.skins()[0].clone()).unwrap();
    source.masks().iter().for_each(|mask| _ = character.add_mask(mask.clone()).unwrap());
    for index in 0..4 {
        let times = random.times(3 + 2 * index);
        character.add_clip(random.clip_at(&skeleton, &times, index == 3)).unwrap();
    }
    let mut small = Character::new(skeleton.clone());
    small.add_clip(character.clips()[1].clone()).unwrap();
    small.compress_clips(&compress::Options::default().max_error(0.05), |_| {}).unwrap();
    for clip in [small.clips()[0].clone(), random.clip(&skeleton)] {
        character.add_clip(clip).unwrap();
    }
    character
}

/// `matrix`, for a body that is `size` times as large.
fn enlarged(matrix: DMat4, size: f64) -> DMat4 {
    DMat4::from_scale(DVec3::splat(size)) * matrix * DMat4::from_scale(DVec3::splat(1.0 / size))
}

/// The same body at another size, with no shear and no clip.
fn resized(character: &Character, size: f32) -> Character {
    let node = |node: &Node| {
        let rest = node.rest();
        Node::new("", node.parent(), Transform::new(rest.translation * size, rest.rotation, rest.scale))
    };
    let mut resized = Character::new(
        Skeleton::new(character.skeleton().nodes().iter().map(node).collect::<Vec<_>>()).unwrap(),
    );
    let skin = &character.skins()[0];
    let binds: Vec<Mat4> =
        skin.inverse_binds().iter().map(|bind| enlarged(bind.as_dmat4(), size.into()).as_mat4()).collect();
    resized.add_skin(Skin::new(skin.joints(), binds).unwrap()).unwrap();
    resized
}

struct Body {
    family: usize,
    size: f32,
    levels: Vec<Output>,
    mesh: Mesh,
    id: Option<CharacterId>,
    was_checked: Cell<bool>,
}

#[derive(Clone)]
struct Play {
    clip: usize,
    mask: Option<usize>,
    mode: LayerMode,
    wrap: Wrap,
    weight: f32,
    time: f64,
    speed: f32,
}

impl Play {
    fn on(&self, layer: Layer) -> Layer {
        layer.mode(self.mode).wrap(self.wrap).weight(self.weight)
    }
}

struct Actor {
    id: InstanceId,
    body: usize,
    level: usize,
    plays: Vec<Play>,
    root: Affine3A,
    since: f64,
    /// Its level and matrices in the last frame, if it has one.
    last: Option<(usize, Vec<DMat4>)>,
}

struct Game {
    random: Random,
    crowd: Crowd,
    families: &'static [Character; 4],
    /// By family, and then by the index in its character.
    clips: Vec<Vec<Option<ClipId>>>,
    masks: Vec<Vec<Option<MaskId>>>,
    bodies: Vec<Body>,
    actors: Vec<Actor>,
    /// From 0 to 1. Harder characters, clips and layers come later, so that every kernel gets a turn.
    progress: f32,
    poses: usize,
}

impl Game {
    fn new() -> Self {
        static FAMILIES: LazyLock<[Character; 4]> = LazyLock::new(|| {
            let mut random = Random::new(13);
            [(18, false), (45, false), (300, false), (23, true)]
                .map(|(nodes, sheared)| family(&mut random, nodes, sheared))
        });
        let (mut random, families) = (Random::new(14), &*FAMILIES);
        let body = |(family, size): (usize, f32)| {
            let character: &Character = &families[family];
            let (nodes, joints) = (character.skeleton().nodes().len(), character.skins()[0].joints().len());
            let whole = if family == 1 { Output::model() } else { Output::skin(0).attach(nodes / 2) };
            let levels = [0, 3, 8].map(|tenths| {
                whole
                    .clone()
                    .without((0..nodes).filter(|_| random.0.usize(..10) < tenths).collect::<Vec<_>>())
            });
            Body {
                family,
                size,
                levels: levels.to_vec(),
                mesh: random.mesh(12, 3, joints as u32),
                id: None,
                was_checked: Cell::new(false),
            }
        };
        let bodies = [(0, 1.0), (0, 1.7), (1, 1.0), (0, 0.6), (1, 2.0), (2, 1.0), (3, 1.0)].map(body).into();
        Self {
            random,
            crowd: Crowd::new(capacity()).unwrap(),
            families,
            clips: vec![vec![None; 6]; 4],
            masks: vec![vec![None; 2]; 4],
            bodies,
            actors: Vec::new(),
            progress: 0.0,
            poses: 0,
        }
    }

    /// One of `count` choices, of which the later ones open as the game goes on.
    fn unlocked(&mut self, count: usize, all_at: f32) -> usize {
        self.random.0.usize(..count.min(1 + (self.progress / all_at * count as f32) as usize))
    }

    fn toggle_character(&mut self) {
        let index = self.unlocked(self.bodies.len(), 0.7);
        let body = &mut self.bodies[index];
        if let Some(id) = body.id {
            let is_used = self.actors.iter().any(|actor| actor.body == index);
            assert_eq!(self.crowd.remove_character(id).is_err(), is_used);
            body.id = body.id.filter(|_| is_used);
            return;
        }
        let family = &self.families[body.family];
        let character = if body.size == 1.0 { family.clone() } else { resized(family, body.size) };
        match self.crowd.add_character(&character, &body.levels) {
            Ok(id) => {
                self.crowd.set_bounds(id, &body.mesh, Skinning::Linear).unwrap();
                body.id = Some(id);
            }
            // A removed character keeps its place while its clips are there.
            Err(error) => assert!(error.to_string().contains("characters in the crowd"), "{error}"),
        }
    }

    fn toggle_clip_or_mask(&mut self) {
        let (family, clip, mask) =
            (self.random.0.usize(..4), self.unlocked(6, 0.6), self.random.0.usize(..2));
        let owner = self.bodies.iter().find(|body| body.family == family && body.size == 1.0).unwrap().id;
        let actors = self.actors.iter().filter(|actor| self.bodies[actor.body].family == family);
        let (mut plays, source) = (actors.flat_map(|actor| &actor.plays), &self.families[family]);
        if self.random.0.u8(..4) == 0 {
            let (slot, is_used) = (&mut self.masks[family][mask], plays.any(|play| play.mask == Some(mask)));
            *slot = match *slot {
                Some(id) => self.crowd.remove_mask(id).err().map(|_| id),
                None => owner.map(|owner| self.crowd.add_mask(owner, &source.masks()[mask]).unwrap()),
            };
            assert!(slot.is_some() || !is_used);
        } else {
            let (slot, is_used) = (&mut self.clips[family][clip], plays.any(|play| play.clip == clip));
            *slot = match *slot {
                Some(id) => self.crowd.remove_clip(id).err().map(|_| id),
                None => owner.map(|owner| self.crowd.add_clip(owner, &source.clips()[clip]).unwrap()),
            };
            assert!(slot.is_some() || !is_used);
        }
    }

    fn choose_plays(&mut self, family: usize) -> (Vec<Play>, Affine3A, Instance) {
        use LayerMode::*;
        // Single clips, then blends, then everything, and round again.
        let mixing = (self.progress * 12.0) as usize % 3;
        let (mut plays, mut instance) = (Vec::new(), Instance::REST);
        for _ in 0..if mixing == 0 { 1 } else { self.random.0.usize(..=4) } {
            let random = &mut self.random;
            let clips = self.clips[family].iter().enumerate().filter_map(|(clip, id)| Some((clip, (*id)?)));
            let Some((clip, id)) = random.0.choice(clips.collect::<Vec<_>>()) else { break };
            let mask = Some(random.0.usize(..2)).filter(|_| mixing == 2 && random.0.bool());
            let mask = mask.and_then(|mask| Some((mask, self.masks[family][mask]?)));
            let play = Play {
                clip,
                mask: mask.map(|(mask, _)| mask),
                mode: [Blend, Override, Additive, AdditiveFromRest]
                    [if mixing == 2 { random.0.usize(..4) } else { 0 }],
                wrap: [Wrap::Clamp, Wrap::Loop, Wrap::PingPong][random.0.usize(..3)],
                weight: if mixing == 0 { 1.0 } else { 0.1 + random.0.f32() },
                time: 5.0 * random.0.f64() - 1.0,
                speed: [1.0, 0.0, 2.0 * random.signed()][random.0.usize(..3)],
            };
            let layer = play.on(Layer::of(id, play.time)).speed(play.speed);
            instance = instance.layer(mask.map_or(layer, |(_, id)| layer.masked(id)));
            plays.push(play);
        }
        let root = self.random.affine();
        (plays, root, instance.root(root))
    }

    fn spawn(&mut self) {
        let present = self.bodies.iter().enumerate().filter_map(|(index, body)| Some((index, body.id?)));
        let Some((body, character)) = self.random.0.choice(present.collect::<Vec<_>>()) else { return };
        let ((plays, root, instance), since) =
            (self.choose_plays(self.bodies[body].family), self.crowd.clock());
        match self.crowd.spawn(character, instance) {
            Ok(id) => self.actors.push(Actor { id, body, level: 0, plays, root, since, last: None }),
            Err(error) => assert!(error.to_string().contains(" in the crowd"), "{error}"),
        }
    }

    fn change_actor(&mut self) {
        let Some(index) = self.random.0.choice(0..self.actors.len()) else { return };
        let (plays, root, instance) = self.choose_plays(self.bodies[self.actors[index].body].family);
        let (actor, crowd) = (&mut self.actors[index], &mut self.crowd);
        match self.random.0.u8(..12) {
            0..3 => crowd.despawn(self.actors.swap_remove(index).id),
            3..6 => {
                (actor.plays, actor.root, actor.since) = (plays, root, crowd.clock());
                crowd.set(actor.id, instance)
            }
            6 => crowd.set_root(actor.id, root).map(|()| actor.root = root),
            7 => crowd.reset_history(actor.id).map(|()| actor.last = None),
            _ => {
                actor.level = self.random.0.usize(..3);
                crowd.set_level(actor.id, actor.level)
            }
        }
        .unwrap();
    }

    fn frame(&mut self, poser: &mut Poser, culling: bool) {
        self.crowd.set_clock(self.crowd.clock() + 0.3 * self.random.0.f64() - 0.05).unwrap();
        let mut visible: Vec<InstanceId> =
            self.crowd.instances().filter(|_| self.random.0.u8(..5) > 0 || !culling).collect();
        self.random.0.shuffle(&mut visible);
        let frame = poser.frame(&mut self.crowd, &visible);
        for index in 0..self.actors.len() {
            let (actor, posed) = (&self.actors[index], &frame[self.actors[index].id.slot()]);
            assert_eq!(posed.now.is_empty(), !visible.contains(&actor.id));
            let last = (!posed.now.is_empty()).then(|| {
                self.check_pose(actor, posed);
                self.check_history(actor, posed);
                (actor.level, posed.now.clone())
            });
            self.poses += usize::from(last.is_some());
            self.actors[index].last = last;
        }
    }

    fn check_pose(&self, actor: &Actor, posed: &Posed) {
        let body = &self.bodies[actor.body];
        let (character, output) = (&self.families[body.family], &body.levels[actor.level]);
        body.was_checked.set(body.was_checked.get() || !actor.plays.is_empty());
        let layers = actor.plays.iter().enumerate().map(|(index, play)| {
            let mut time = play.time + f64::from(play.speed) * (self.crowd.clock() - actor.since);
            // These clips jump, so a device's time is checked alone, and then the pose at that time.
            if let Some(own) = posed.times.map(|times| f64::from(times[index])) {
                let duration = character.clips()[play.clip].duration();
                let gap = (play.wrap.apply(own, duration) - play.wrap.apply(time, duration)).abs();
                assert!(gap.min(duration - gap) < 4e-6 || duration == 0.0, "{own} for {time}, of {duration}");
                time = own;
            }
            let layer = play.on(Layer::new(play.clip, time));
            play.mask.map_or(layer, |mask| layer.mask(mask))
        });
        let expected = reference::matrices(character, &Instance::layered(layers), output).unwrap();
        let root = Mat4::from(actor.root).as_dmat4();
        let expected: Vec<DMat4> =
            expected.into_iter().map(|own| root * enlarged(own, body.size.into())).collect();
        let error = difference(&posed.now, &expected);
        assert!(
            error < TOLERANCE,
            "body {} at level {}, {} in: {error}",
            actor.body,
            actor.level,
            self.progress
        );

        let mesh = body.mesh.clone().with_joint_map(&output.joint_map(character).unwrap()).unwrap();
        for vertex in reference::skin(&mesh, &posed.now, Skinning::Linear).unwrap() {
            assert!(posed.bounds.contains(vertex.to_f32().position), "{vertex:?} outside {:?}", posed.bounds);
        }
    }

    fn check_history(&self, actor: &Actor, posed: &Posed) {
        let Some((level, last)) = &actor.last else { return assert_eq!(posed.before, posed.now) };
        let body = &self.bodies[actor.body];
        let [old, new] = [*level, actor.level]
            .map(|level| body.levels[level].joint_map(&self.families[body.family]).unwrap());
        for (index, before) in posed.before.iter().enumerate() {
            let mut stood_for = old.iter().zip(&new).filter(|&(_, &new)| new as usize == index);
            assert!(stood_for.any(|(&old, _)| last[old as usize] == *before), "matrix {index}");
        }
    }
}

fn play(shape: Option<Shape>, options: CrowdOptions, culling: bool) {
    let mut game = Game::new();
    let Some(mut poser) = Poser::with_culling(&game.crowd, shape, options, culling) else { return };
    game.frame(&mut poser, culling);
    for step in 0..STEPS {
        game.progress = step as f32 / STEPS as f32;
        match game.random.0.u8(..20) {
            0 => game.toggle_character(),
            1..4 => game.toggle_clip_or_mask(),
            4..8 => game.spawn(),
            8..19 => game.change_actor(),
            _ => game.frame(&mut poser, culling),
        }
    }
    assert!(game.bodies.iter().all(|body| body.was_checked.get()));
    assert!(game.poses > 1000, "only {} poses were checked", game.poses);
}

#[test]
fn the_cpu_follows_thousands_of_changes() {
    play(None, CrowdOptions::default(), true);
}

#[test]
fn a_lane_per_instance_follows_thousands_of_changes() {
    play(Some(Shape::PerInstance), CrowdOptions::default(), true);
}

#[test]
fn a_lane_per_joint_follows_thousands_of_changes() {
    play(Some(Shape::PerJoint), CrowdOptions::default(), true);
}

#[test]
fn local_poses_follow_thousands_of_changes() {
    for shape in [Shape::PerInstance, Shape::PerJoint] {
        play(Some(shape), CrowdOptions::default().local_poses(true), true);
    }
}

#[test]
fn a_crowd_that_is_not_culled_follows_thousands_of_changes() {
    play(Some(Shape::PerInstance), CrowdOptions::default(), false);
}
