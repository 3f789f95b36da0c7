//! Variables, linear expressions and constraints, with the usual operators.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

use super::linear::without_residue;

/// A variable of one [`Model`](super::Model) and of its clones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable {
    pub(super) index: usize,
    /// No other variable of the process has the same.
    pub(super) stamp: usize,
}

/// A weighted sum of variables, plus a constant.
#[derive(Clone, Debug, Default)]
pub struct Expression {
    pub(super) terms: Vec<(Variable, f64)>,
    pub(super) constant: f64,
}

/// A row of the master.
#[derive(Clone, Debug)]
#[must_use = "a constraint does nothing until it is added to a model"]
pub struct Constraint {
    pub(super) name: Option<String>,
    pub(super) terms: Vec<(Variable, f64)>,
    pub(super) lower: f64,
    pub(super) upper: f64,
}

impl Expression {
    /// `self <= other`
    pub fn leq(self, other: impl Into<Self>) -> Constraint {
        (self - other).between(f64::NEG_INFINITY, 0.0)
    }

    /// `self >= other`
    pub fn geq(self, other: impl Into<Self>) -> Constraint {
        (self - other).between(0.0, f64::INFINITY)
    }

    /// `self == other`
    pub fn eq(self, other: impl Into<Self>) -> Constraint {
        (self - other).between(0.0, 0.0)
    }

    /// `lower <= self <= upper`
    pub fn between(self, lower: f64, upper: f64) -> Constraint {
        Constraint {
            name: None,
            terms: self.terms,
            lower: lower - self.constant,
            upper: upper - self.constant,
        }
    }
}

impl Constraint {
    /// The checker then calls it by this name.
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }
}

/// A [`Constraint`] from a comparison with `<=`, `>=` or `==`, as in `constraint!(x + 2.0 * y <= 3)`.
#[doc(hidden)]
#[macro_export]
macro_rules! modelling_constraint {
    (@[$($left:tt)+] <= $right:expr) => { $crate::modelling::Expression::from($($left)+).leq($right) };
    (@[$($left:tt)+] >= $right:expr) => { $crate::modelling::Expression::from($($left)+).geq($right) };
    (@[$($left:tt)+] == $right:expr) => { $crate::modelling::Expression::from($($left)+).eq($right) };
    (@[$($left:tt)*] $next:tt $($rest:tt)*) => { $crate::modelling_constraint!(@[$($left)* $next] $($rest)*) };
    (@[$($left:tt)*]) => { compile_error!("a constraint needs <=, >= or ==") };
    ($($all:tt)+) => { $crate::modelling_constraint!(@[] $($all)+) };
}

impl From<Variable> for Expression {
    fn from(variable: Variable) -> Self {
        Self { terms: vec![(variable, 1.0)], constant: 0.0 }
    }
}

impl From<&Variable> for Expression {
    fn from(variable: &Variable) -> Self {
        Self::from(*variable)
    }
}

impl From<f64> for Expression {
    fn from(constant: f64) -> Self {
        Self { terms: Vec::new(), constant }
    }
}

impl From<i32> for Expression {
    fn from(constant: i32) -> Self {
        f64::from(constant).into()
    }
}

impl<T: Into<Expression>> AddAssign<T> for Expression {
    fn add_assign(&mut self, other: T) {
        let other = other.into();
        self.terms.extend(other.terms);
        self.constant =
            without_residue(self.constant + other.constant, self.constant.abs() + other.constant.abs());
    }
}

impl<T: Into<Expression>> SubAssign<T> for Expression {
    fn sub_assign(&mut self, other: T) {
        self.add_assign(other.into().neg());
    }
}

impl<T: Into<Expression>> Sum<T> for Expression {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Self {
        terms.fold(Self::default(), Add::add)
    }
}

macro_rules! operators {
    ($($type:ty),*) => {$(
        impl<T: Into<Expression>> Add<T> for $type {
            type Output = Expression;
            fn add(self, other: T) -> Expression {
                let mut sum = Expression::from(self);
                sum += other;
                sum
            }
        }

        impl<T: Into<Expression>> Sub<T> for $type {
            type Output = Expression;
            fn sub(self, other: T) -> Expression {
                self.add(other.into().neg())
            }
        }

        impl Mul<f64> for $type {
            type Output = Expression;
            fn mul(self, factor: f64) -> Expression {
                let mut product = Expression::from(self);
                product.terms.iter_mut().for_each(|term| term.1 *= factor);
                product.constant *= factor;
                product
            }
        }

        impl Neg for $type {
            type Output = Expression;
            fn neg(self) -> Expression {
                self * -1.0
            }
        }

        impl Mul<$type> for f64 {
            type Output = Expression;
            fn mul(self, other: $type) -> Expression {
                other * self
            }
        }

        impl Add<$type> for f64 {
            type Output = Expression;
            fn add(self, other: $type) -> Expression {
                other + self
            }
        }

        impl Sub<$type> for f64 {
            type Output = Expression;
            fn sub(self, other: $type) -> Expression {
                Expression::from(self) - other
            }
        }
    )*};
}
operators!(Variable, Expression);
