//! The choice of a back end.

use crate::arrays::ArrayJob;
use crate::cpu;
use crate::error::Result;
use crate::reference;

/// Where poses are computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if there is one, else [`Self::Cpu`]. On WebAssembly it is always the CPU.
    #[default]
    Auto,
    /// Any wgpu adapter, software ones too. It needs the features `wgpu31` and `drivers`. WebAssembly cannot
    /// block on a GPU, so there it is an error.
    Gpu,
    /// SIMD on the host.
    Cpu,
    /// The f64 reference, rounded to f32 at the end. Slow.
    Reference,
}

impl std::fmt::Display for Backend {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Gpu => "gpu",
            Self::Cpu => "cpu",
            Self::Reference => "reference",
        })
    }
}

/// A back end that is ready to work. Its calls block. Cloning is cheap.
///
/// ```
/// use arcpose::{Backend, Engine, Instance, Output, demo};
///
/// let (engine, character) = (Engine::new(Backend::Auto)?, demo::character());
/// let mut animator = engine.animator(&character, &Output::skin(0))?;
/// let poses = animator.evaluate(&[Instance::new(0, 0.0), Instance::new(1, 0.5)])?;
/// assert_eq!(poses.matrices(1).count(), character.skins()[0].joints().len());
/// # Ok::<(), arcpose::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Engine(pub(super) Machine);

#[derive(Clone, Debug)]
pub(super) enum Machine {
    #[cfg(feature = "wgpu31")]
    Gpu(crate::gpu::Context),
    Cpu,
    Reference,
}

impl Engine {
    /// Starts `backend`.
    pub fn new(backend: Backend) -> Result<Self> {
        match backend {
            Backend::Cpu => Ok(Self(Machine::Cpu)),
            Backend::Reference => Ok(Self(Machine::Reference)),
            #[cfg(feature = "wgpu31")]
            Backend::Gpu => crate::tasks::block_on(crate::gpu::Context::new()).map(Self::from),
            #[cfg(feature = "wgpu31")]
            Backend::Auto => {
                let hardware =
                    crate::tasks::block_on(crate::gpu::Context::new()).ok().filter(|gpu| !gpu.is_software());
                Ok(hardware.map_or(Self(Machine::Cpu), Self::from))
            }
            #[cfg(not(feature = "wgpu31"))]
            Backend::Gpu => {
                Err(crate::error::ErrorKind::NoAdapter("this build lacks the `wgpu31` feature".into()).into())
            }
            #[cfg(not(feature = "wgpu31"))]
            Backend::Auto => Ok(Self(Machine::Cpu)),
        }
    }

    /// The back end that really runs; never [`Backend::Auto`].
    pub fn backend(&self) -> Backend {
        match self.0 {
            #[cfg(feature = "wgpu31")]
            Machine::Gpu(_) => Backend::Gpu,
            Machine::Cpu => Backend::Cpu,
            Machine::Reference => Backend::Reference,
        }
    }

    /// The adapter, or the CPU's instructions and threads.
    pub fn description(&self) -> String {
        match &self.0 {
            #[cfg(feature = "wgpu31")]
            Machine::Gpu(context) => context.description(),
            Machine::Cpu => cpu::description(),
            Machine::Reference => "f64, 1 thread".into(),
        }
    }

    /// The results of `job`.
    pub fn run(&self, job: &ArrayJob<'_>) -> Result<Vec<f32>> {
        let mut out = vec![0.0; job.output_floats()];
        match &self.0 {
            #[cfg(feature = "wgpu31")]
            Machine::Gpu(context) => crate::tasks::block_on(context.run(job, &mut out))?,
            Machine::Cpu => cpu::run(job, &mut out)?,
            Machine::Reference => {
                out.iter_mut().zip(reference::run(job)?).for_each(|(to, from)| *to = from as f32)
            }
        }
        Ok(out)
    }
}

#[cfg(feature = "wgpu31")]
impl From<crate::gpu::Context> for Engine {
    fn from(context: crate::gpu::Context) -> Self {
        Self(Machine::Gpu(context))
    }
}
