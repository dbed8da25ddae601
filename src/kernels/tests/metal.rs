//! Finds what naga translates without complaint, and Metal's compiler refuses.
//!
//! A struct's `vec3` with a scalar right after it becomes a `packed_float3`, which cannot be multiplied by a matrix,
//! swizzled or bit-cast. naga converts such a member where it is itself the operand, but not an expression of it.

use naga::valid::{FunctionInfo, ModuleInfo};
use naga::{BinaryOperator, Expression, Function, Handle, Module, TypeInner};

use super::{parse, validate};

struct Body<'a> {
    module: &'a Module,
    function: &'a Function,
    info: &'a FunctionInfo,
}

impl Body<'_> {
    fn type_of(&self, value: Handle<Expression>) -> &TypeInner {
        self.info[value].ty.inner_with(&self.module.types)
    }

    fn may_be_packed(&self, value: Handle<Expression>) -> bool {
        // A `let` is declared with the usual type.
        if self.function.named_expressions.contains_key(&value) {
            return false;
        }
        match self.function.expressions[value] {
            Expression::AccessIndex { base, index } => match self.type_of(base) {
                TypeInner::Struct { members, .. } => {
                    let (own, next) = (&members[index as usize], members.get(index as usize + 1));
                    matches!(self.type_of(value), TypeInner::Vector { .. })
                        && next.is_some_and(|next| next.offset == own.offset + 12)
                }
                _ => false,
            },
            Expression::Unary { expr, .. } => self.may_be_packed(expr),
            Expression::Select { accept, reject, .. } => {
                self.may_be_packed(accept) || self.may_be_packed(reject)
            }
            Expression::Binary { left, right, .. } => {
                let is_scalar = |side| matches!(self.type_of(side), TypeInner::Scalar(_));
                let sides = [left, right];
                sides.iter().any(|&side| self.may_be_packed(side))
                    && sides.iter().all(|&side| self.may_be_packed(side) || is_scalar(side))
            }
            _ => false,
        }
    }

    fn is_misuse(&self, expression: &Expression) -> bool {
        let is_matrix = |side| matches!(self.type_of(side), TypeInner::Matrix { .. });
        let operand = match *expression {
            Expression::Binary { op: BinaryOperator::Multiply, left, right } if is_matrix(left) => right,
            Expression::Binary { op: BinaryOperator::Multiply, left, right } if is_matrix(right) => left,
            Expression::Swizzle { vector, .. } => vector,
            Expression::Bitcast { expr, .. } => expr,
            _ => return false,
        };
        self.may_be_packed(operand)
            && !matches!(self.function.expressions[operand], Expression::AccessIndex { .. })
    }
}

/// The text of each such expression.
pub(super) fn misused_packed_vectors(module: &Module, info: &ModuleInfo, text: &str) -> Vec<String> {
    let functions = module.functions.iter().map(|(handle, function)| (function, &info[handle]));
    let entries =
        module.entry_points.iter().enumerate().map(|(i, entry)| (&entry.function, info.get_entry_point(i)));
    let mut found = Vec::new();
    for (function, info) in functions.chain(entries) {
        let body = Body { module, function, info };
        let misuses = function.expressions.iter().filter(|(_, expression)| body.is_misuse(expression));
        found.extend(misuses.map(|(handle, _)| text[function.expressions.get_span(handle)].to_owned()));
    }
    found
}

#[test]
fn an_expression_of_a_packed_member_is_found() {
    let count = |body: &str| {
        let text = format!("struct S {{ v: vec3f, w: f32 }} fn f(s: S, m: mat3x3f) -> vec3f {{ {body} }}");
        let module = parse(&text);
        misused_packed_vectors(&module, &validate(&module, &text), &text).len()
    };
    assert_eq!(count("return m * select(s.v, -s.v, s.w < 0.0);"), 1);
    assert_eq!(count("return (s.v * s.w) * m + (-s.v).zyx;"), 2);
    assert_eq!(count("let v = select(s.v, -s.v, s.w < 0.0); return m * v + m * s.v;"), 0);
}
