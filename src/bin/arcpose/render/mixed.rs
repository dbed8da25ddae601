//! A picture of a crowd of several characters.

use arcpose::cpu::CrowdEvaluator;
use arcpose::gpu::{Context, CrowdOptions, wgpu};
use arcpose::render::{Arrangement, Extent, Painter, placements, upload};
use arcpose::{Backend, Engine, MergedMesh};

use super::picture::{FORMAT, Picture, engine_on, guarded};
use crate::cast::{Cast, Member, Role};
use crate::fault::{Fault, Outcome};

pub struct Scene<'a> {
    pub roles: &'a [Role<'a>],
    /// For each role.
    pub meshes: &'a [MergedMesh],
    /// The instances, which are no fewer than the roles.
    pub count: usize,
    /// The width and the height, in pixels.
    pub size: [u32; 2],
}

impl Scene<'_> {
    /// In `members`, the roles take turns.
    pub fn draw(
        &self,
        context: &Context,
        backend: Backend,
        members: impl Iterator<Item = Member>,
    ) -> Outcome<Picture> {
        let mut cast = Cast::new(self.roles, self.count)?;
        let limits = context.device().limits();
        let most = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size);
        let turn: usize =
            self.roles.iter().map(|role| role.reserved_matrices() * size_of::<[f32; 12]>()).sum();
        let fit = most / turn as u64 * self.roles.len() as u64;
        if self.count as u64 > fit {
            return Err(Fault::Job(format!(
                "the device can draw {fit} instances of these characters, and not {}",
                self.count
            )));
        }
        let members: Vec<Member> = members.take(self.count).collect();
        let places_of = |role: usize| (role..self.count).step_by(self.roles.len());
        let extents = self.roles.iter().zip(self.meshes).enumerate().map(|(index, (role, merged))| {
            role.named(Extent::new(&role.rig, merged, places_of(index).map(|place| members[place].1)))
        });
        let aspect = self.size[0] as f32 / self.size[1] as f32;
        let arrangement = Arrangement::new(&extents.collect::<Outcome<Vec<_>>>()?, &members, aspect)?;

        // A new crowd gives out its slots in order, so each role has a run of them and takes one draw call.
        let mut runs = Vec::new();
        for role in 0..self.roles.len() {
            let first = cast.crowd.len();
            places_of(role)
                .try_for_each(|place| cast.spawn(&members[place], arrangement.roots[place]).map(drop))?;
            runs.push(first..cast.crowd.len());
        }

        let (device, mut encoder) =
            (context.device(), context.device().create_command_encoder(&Default::default()));
        let from_host = |floats: &[f32], firsts: Vec<usize>| {
            [
                upload(device, bytemuck::cast_slice(floats), wgpu::BufferUsages::STORAGE),
                placements(device, firsts.into_iter()),
            ]
        };
        let painter = guarded(context, || {
            let buffers = match backend {
                Backend::Auto | Backend::Gpu => {
                    let on_device = cast.on_device(context, CrowdOptions::default())?;
                    on_device.encode(&mut encoder);
                    [on_device.matrices().clone(), on_device.placements().clone()]
                }
                Backend::Cpu => {
                    let mut evaluator = CrowdEvaluator::default();
                    evaluator.evaluate(&cast.crowd, |_| true);
                    let firsts = cast.crowd.instances().filter_map(|id| evaluator.first_matrix(id));
                    from_host(evaluator.matrices(), firsts.collect())
                }
                _ => {
                    let (engine, mut floats, mut firsts) = (Engine::new(backend)?, Vec::new(), Vec::new());
                    for (index, role) in self.roles.iter().enumerate() {
                        let own = Vec::from_iter(
                            places_of(index).map(|place| members[place].1.root(arrangement.roots[place])),
                        );
                        firsts
                            .extend((0..own.len()).map(|number| floats.len() / 12 + number * role.matrices));
                        floats
                            .extend(engine.animator(role.character, &role.output)?.evaluate(&own)?.floats());
                    }
                    from_host(&floats, firsts)
                }
            };
            Ok(Painter::new(context, FORMAT, buffers.each_ref(), self.meshes.iter().zip(runs))?)
        })?;
        let engine = engine_on(context, backend)?;
        for (index, role) in self.roles.iter().enumerate() {
            let own = places_of(index).map(|place| members[place].1);
            role.named(painter.morph(context.queue(), index, (&engine, role.character), own))?;
        }
        painter.look(context.queue(), arrangement.eye, arrangement.target, aspect);
        Picture::take(context, encoder, &painter, self.size)
    }
}
