//! The stages, on the model matrix of every node.

mod posed;

pub(super) use posed::Posed;

use crate::stages::with_stages;

macro_rules! states {
    ($($name:ident)+) => {
        $(mod $name;)+

        /// What one instance keeps from a frame to the next. The default is that of one with no frame before.
        #[derive(Clone, Debug, Default)]
        pub(super) struct States {
            $($name: $name::State,)+
        }

        impl States {
            pub fn run(&mut self, posed: &mut Posed<'_>) {
                $($name::run(posed, &mut self.$name);)+
            }
        }
    };
}
with_stages!(states);
