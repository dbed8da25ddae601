//! Why a call fails. JavaScript catches it as an `Error`.

use std::fmt::Display;

use wasm_bindgen::{JsError, JsValue};

pub type Outcome<T = ()> = Result<T, Fault>;

#[derive(Debug)]
pub struct Fault(String);

impl Fault {
    pub fn job(message: impl Display) -> Self {
        Self(message.to_string())
    }
}

impl From<arcpose::Error> for Fault {
    fn from(error: arcpose::Error) -> Self {
        Self::job(error)
    }
}

impl From<Fault> for JsValue {
    fn from(fault: Fault) -> Self {
        JsError::new(&fault.0).into()
    }
}
