//! Array and structure expressions, which become loops over their elements.
//!
//! The expression is translated afresh for the innermost loop and for each member, with a
//! *selection* in force that takes every aggregate operand to the element at hand. As on IBM's
//! compilers, there is no temporary: `v = v + v(1)` sees the new `v(1)`. For Multics, the
//! assignment settles such operands first.

use std::mem::take;

use super::nodes::Sum;
use super::operand::Operand;
use super::place::{Axis, Place};
use super::{Reported, Translated, Translator, counted};
use crate::compiler::tree::node::{Comparison, NodeId};
use crate::compiler::tree::symbols::{SymbolId, Type};
use crate::segment::convention::Condition;
use crate::source::{Problem, Span};
use crate::syntax::ExprId;

#[derive(Clone, Debug)]
pub enum Step {
    Subscripts(Vec<Subscript>),
    Member {
        structure: SymbolId,
        position: usize,
    },
    /// The member with the name of this one, for BY NAME.
    Namesake(SymbolId),
}

#[derive(Clone, Debug)]
pub struct Subscript {
    index: NodeId,
    lower: Sum,
    upper: Sum,
}

type Work<'w, 'a> = &'w mut dyn FnMut(&mut Translator<'a>) -> Translated<()>;

impl<'a> Translator<'a> {
    /// Translates something that is no operand of the aggregate expression at hand.
    pub(super) fn unselected<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = take(&mut self.selection);
        let result = work(self);
        self.selection = outer;
        result
    }

    /// Does `work` for each element of some expressions, or once if they are scalars.
    pub(super) fn elementwise(
        &mut self,
        expressions: &[ExprId],
        work: Work<'_, 'a>,
    ) -> Translated<()> {
        let operands = self.aggregate_operands(expressions)?;
        match Self::leader(&operands) {
            Some(leader) => self.each_element(leader, &operands, false, work),
            None => work(self),
        }
    }

    /// Does `work` with each element of `shape` selected in turn.
    pub(super) fn each_element(
        &mut self,
        shape: &Place,
        operands: &[Operand],
        by_name: bool,
        work: Work<'_, 'a>,
    ) -> Translated<()> {
        for operand in operands {
            self.check_same_bounds(shape, &operand.place);
        }
        let structures: Vec<_> = operands.iter().map(|operand| operand.place.symbol).collect();
        self.with_operands(operands, |this| {
            this.unselected(|this| this.visit(shape, by_name.then_some(&structures[..]), work))
        })
    }

    /// What `term` gives for an element of an array, found without making any code for it.
    pub(super) fn term_type<T>(
        &mut self,
        array: &Place,
        term: &dyn Fn(&mut Self) -> Translated<T>,
    ) -> Translated<T> {
        let mut found = Err(Reported);
        let (outcome, _) = self.without_release(|this| {
            this.aside(|this| {
                this.each_element(array, &[], false, &mut |this| {
                    term(this).map(|term| found = Ok(term))
                })
            })
        });
        outcome.and(found)
    }

    /// Bounds that are constant are compared as each operand is selected.
    fn check_same_bounds(&mut self, shape: &Place, operand: &Place) {
        if shape.axes.len() != operand.axes.len() {
            return;
        }
        let (one, other) = (self.name_of(shape.symbol), self.name_of(operand.symbol));
        for (wanted, given) in shape.axes.iter().zip(&operand.axes) {
            let shift = self.shift(wanted.lower.clone(), given);
            let given = Axis {
                lower: given.lower.clone() - shift.clone(),
                upper: given.upper.clone() - shift,
                ..given.clone()
            };
            for (which, wanted, given) in
                [("lower", &wanted.lower, &given.lower), ("upper", &wanted.upper, &given.upper)]
            {
                let differ = self.compare_sums(Comparison::NotEqual, wanted, given);
                if self.code.nodes.as_integer(differ).is_none()
                    && self.enabled.contains(Condition::SubscriptRange)
                {
                    let message =
                        format!("{one} has the {which} bound {{0}}, but {other} has {{1}}");
                    self.when(differ, |this| {
                        this.raise(Condition::SubscriptRange, None, &message, &[wanted, given])
                    });
                }
            }
        }
    }

    /// How far an operand's subscripts are from those of the array that leads. Multics asks only
    /// that they have as many elements.
    fn shift(&self, lower: Sum, operand: &Axis) -> Sum {
        if self.dialect().is_multics() { operand.lower.clone() - lower } else { Sum::default() }
    }

    /// `by_name` holds what each operand has come to, when members are matched by name.
    fn visit(
        &mut self,
        shape: &Place,
        by_name: Option<&[SymbolId]>,
        work: Work<'_, 'a>,
    ) -> Translated<()> {
        if !shape.axes.is_empty() {
            return self.each_subscript(shape, Vec::new(), &mut |this| {
                this.visit(&Place { axes: Vec::new(), ..shape.clone() }, by_name, work)
            });
        }
        let Type::Structure { members, union } = &self.table[shape.symbol].ty else {
            return self.releasing(work);
        };
        // A union stands for its first member.
        for (position, &member) in
            members.iter().enumerate().take(if *union { 1 } else { usize::MAX })
        {
            let namesakes = by_name.map(|structures| self.namesakes(structures, member));
            let (step, namesakes) = match &namesakes {
                None => (Step::Member { structure: shape.symbol, position }, None),
                Some(Some(namesakes)) => (Step::Namesake(member), Some(&namesakes[..])),
                Some(None) => continue,
            };
            let inner = self.member(shape, member)?;
            self.selection.push(step);
            let outcome = self.visit(&inner, namesakes, work);
            self.selection.pop();
            outcome?;
        }
        Ok(())
    }

    /// The member of each structure that is named like `member`, if they all have one of its kind.
    fn namesakes(&self, structures: &[SymbolId], member: SymbolId) -> Option<Vec<SymbolId>> {
        let is_leaf = |id: SymbolId| self.table[id].members().is_empty();
        let namesake = |&structure: &SymbolId| match is_leaf(structure) {
            true => Some(structure),
            false => {
                self.namesake(structure, member).filter(|&found| is_leaf(found) == is_leaf(member))
            }
        };
        structures.iter().map(namesake).collect()
    }

    fn namesake(&self, structure: SymbolId, member: SymbolId) -> Option<SymbolId> {
        let name = self.table[member].name.filter(|&name| &self.tree[name] != "*")?;
        self.table[structure]
            .members()
            .iter()
            .copied()
            .find(|&each| self.table[each].name == Some(name))
    }

    fn each_subscript(
        &mut self,
        shape: &Place,
        outer: Vec<Subscript>,
        work: Work<'_, 'a>,
    ) -> Translated<()> {
        let Some(axis) = shape.axes.get(outer.len()) else {
            self.selection.push(Step::Subscripts(outer));
            let outcome = work(self);
            self.selection.pop();
            return outcome;
        };
        self.count(&axis.lower, &axis.upper, |this, index| {
            let mut subscripts = outer;
            subscripts.push(Subscript {
                index,
                lower: axis.lower.clone(),
                upper: axis.upper.clone(),
            });
            this.each_subscript(shape, subscripts, work)
        })
    }

    /// Takes an operand to the element at hand.
    pub(super) fn selected(&mut self, mut place: Place, span: Span) -> Translated<Place> {
        for step in self.selection.clone() {
            let members = self.table[place.symbol].members();
            place = match step {
                Step::Subscripts(_) if place.axes.is_empty() => place,
                Step::Subscripts(subscripts) => self.subscripted(place, &subscripts, span)?,
                _ if members.is_empty() || !place.axes.is_empty() => place,
                Step::Member { structure, position } => {
                    let wanted = self.table[structure].members().len();
                    if members.len() != wanted {
                        let (own, other) = (self.name_of(place.symbol), self.name_of(structure));
                        let message = format!(
                            "`{own}` has {}, but `{other}` has {wanted}",
                            counted(members.len(), "member")
                        );
                        return self.error(Problem::ShapeMismatch, span, message);
                    }
                    self.member(&place, members[position])?
                }
                Step::Namesake(member) => match self.namesake(place.symbol, member) {
                    Some(namesake) => self.member(&place, namesake)?,
                    None => place,
                },
            };
        }
        Ok(place)
    }

    fn subscripted(
        &mut self,
        mut place: Place,
        subscripts: &[Subscript],
        span: Span,
    ) -> Translated<Place> {
        let name = self.name_of(place.symbol);
        if place.axes.len() != subscripts.len() {
            let has = counted(place.axes.len(), "dimension");
            return self.error(
                Problem::ShapeMismatch,
                span,
                format!("`{name}` has {has} here, but the other array has {}", subscripts.len()),
            );
        }
        for (axis, subscript) in take(&mut place.axes).iter().zip(subscripts) {
            let shift = self.shift(subscript.lower.clone(), axis);
            let bounds = [&axis.lower, &axis.upper, &subscript.lower, &subscript.upper]
                .map(Sum::as_constant);
            if let [Some(low), Some(high), Some(other_low), Some(other_high)] = bounds
                && (low, high) != (other_low + shift.constant, other_high + shift.constant)
            {
                let message = format!(
                    "`{name}` has the bounds {low}:{high}, but the other array has {other_low}:{other_high}"
                );
                return self.error(Problem::ShapeMismatch, span, message);
            }
            self.subscript(&mut place, axis, 0, Sum::term(subscript.index) + shift);
        }
        self.resolve_isubs(Place { connected: true, ..place })
    }
}
