//! From the text of a condition to its row.

use super::builder::GraphBuilder;
use super::parameter::Kind;
use super::tables::ConditionRow;
use crate::error::{Error, Result};

/// What comparisons are made of. No parameter's name has one of these.
pub(super) const SIGNS: [char; 4] = ['<', '>', '=', '!'];

const LESS: u32 = ConditionRow::LESS;
const EQUAL: u32 = ConditionRow::EQUAL;
const GREATER: u32 = ConditionRow::GREATER;

pub(super) fn parse(text: &str, graph: &GraphBuilder) -> Result<ConditionRow> {
    let text = text.trim();
    let name = text.strip_prefix('!').unwrap_or(text).trim_start();
    if !name.contains(SIGNS) {
        let (parameter, kind) = graph.find_parameter(name)?;
        if kind == Kind::Float {
            return Err(Error::invalid(format!("{name:?} is a number, so compare it, as in \"{name} > 0\"")));
        }
        let accepts = if text.starts_with('!') { EQUAL } else { LESS | GREATER };
        return Ok(ConditionRow { parameter, accepts, value: 0.0 });
    }

    let (name, rest) = text.split_at(text.find(SIGNS).unwrap_or(0));
    let (name, number) = (name.trim_end(), rest.trim_start_matches(SIGNS));
    let accepts = match &rest[..rest.len() - number.len()] {
        "<" => LESS,
        "<=" => LESS | EQUAL,
        ">" => GREATER,
        ">=" => GREATER | EQUAL,
        "==" => EQUAL,
        "!=" => LESS | GREATER,
        _ => {
            let cause = "a comparison is a parameter, one of < <= > >= == !=, and a number";
            return Err(Error::invalid(format!("{text:?} is no condition: {cause}")));
        }
    };
    let (parameter, kind) = graph.find_parameter(name)?;
    if kind == Kind::Trigger {
        let cause = format!("{name:?} is a trigger, which cannot be compared; write {name:?} alone");
        return Err(Error::invalid(cause));
    }
    // By way of f64, as every other number of a file is, so that equal texts give equal floats.
    match number.trim().parse::<f64>().map(|value| value as f32) {
        Ok(value) if value.is_finite() => Ok(ConditionRow { parameter, accepts, value }),
        _ => Err(Error::invalid(format!(
            "{name:?} must be compared with a finite number, not {:?}",
            number.trim()
        ))),
    }
}
