//! Testing the steps from a node on its table: one more literal, with its negation and its
//! constants, a threshold, or a quantifier.

use smallvec::smallvec;

use super::batch::Expander;
use super::child::{Child, Expansion, State};
use super::keyed::shares_idly;
use super::node::Node;
use super::trial::Trial;
use crate::engine::Stop;
use crate::learn::Outcome;
use crate::learn::constants::MOST_CONSTANTS;
use crate::learn::constants::evaluation::LITERAL_LOOK_UPS;
use crate::learn::constants::evaluation::LOOK_UPS_IN_A_STEP;
use crate::learn::coverage::Coverage;
use crate::learn::evaluate::aggregate::Groups;
use crate::learn::evaluate::calls::{CallFault, Caller, PreparedLiteral};
use crate::learn::evaluate::index::Mode;
use crate::learn::specialise::thresholds::{Added, Measure};
use crate::learn::specialise::values::{ConstantCandidate, with_constant};
use crate::learn::specialise::vocabulary::{Variable, Vocabulary, negated, variables_of};
use crate::learn::star::types::{Kind, Type};
use crate::logic::{Arg, Literal};
use crate::problem::Pruning;

/// What is tried on a node: a literal with its negation and its constants, the thresholds on one
/// measure, or "none".
pub(super) enum Addition {
    Literal(Literal),
    Thresholds(Measure),
    None,
}

/// The node that is being specialised, with what all its steps need to know of it.
#[derive(Clone, Copy)]
pub(super) struct Parent<'e, 'p> {
    pub(super) node: &'e Node,
    /// Its body with its table.
    pub(super) groups: Groups<'e, 'p>,
    pub(super) variables: &'e [Variable],
    /// The linking variables of each piece of its body, as bits.
    pub(super) parts: &'e [u64],
    /// The variables that some further literal has to mention, as bits.
    pub(super) unmentioned: u64,
    /// Whether it may be put under a quantifier, and holds in several ways of some example.
    pub(super) has_groups: bool,
}

/// Tests some of the steps from one node, on one thread.
pub(super) struct Stepper<'e, 'a, 'p> {
    pub(super) expander: &'e Expander<'e, 'a, 'p>,
    pub(super) caller: Caller<'e, 'p>,
    pub(super) parent: Parent<'e, 'p>,
    /// The parent's literals. The one being tried is pushed on while the body is measured.
    body: Vec<Literal>,
    pub(super) found: Expansion,
    /// The modes that this stepper has found not to work.
    unusable: Vec<Mode>,
}

impl<'e, 'a, 'p> Stepper<'e, 'a, 'p> {
    pub(super) fn new(expander: &'e Expander<'e, 'a, 'p>, parent: Parent<'e, 'p>) -> Self {
        Stepper {
            expander,
            caller: expander.work.tester.calls.caller(),
            parent,
            body: parent.node.body.clone(),
            found: Expansion::default(),
            unusable: Vec::new(),
        }
    }

    pub(super) fn try_all(mut self, additions: &[Addition]) -> Result<Expansion, Stop> {
        for addition in additions {
            match addition {
                Addition::Literal(literal) => self.try_literal(literal.clone(), None, 0),
                Addition::Thresholds(measure) => self.try_thresholds(*measure),
                Addition::None => self.try_none(None, &self.parent.node.coverage),
            }
            self.expander.work.tester.star.cancel.check()?;
        }
        Ok(Expansion { steps: self.caller.look_ups / LOOK_UPS_IN_A_STEP, ..self.found })
    }

    /// Whether the part is in one piece after `literal`, or none if the literal may not be added.
    ///
    /// A second piece is started only where no single one could do, as in
    /// `age(A,X), age(B,Y), X < Y`. Until the two are linked, a literal must bring a new variable,
    /// since any other can wait.
    fn linkage_after(&self, literal: &Literal) -> Option<bool> {
        let Expander { head, vocabulary, whole, .. } = self.expander;
        let Parent { node, groups: Groups { table, .. }, variables, parts, .. } = self.parent;
        let links = head.links(literal);
        let touched = parts.iter().filter(|&&part| part & links != 0).count();
        if touched == parts.len() || whole.is_some() {
            return Some(true);
        }
        let may_start_piece = || {
            let types: Vec<Type> = (0..table.width)
                .filter(|variable| parts[0] >> variable & 1 == 1)
                .map(|variable| variables[variable].value_type)
                .collect();
            parts.len() == 1 && vocabulary.may_be_linked(literal, table.width, &types)
        };
        let brings_variable = literal.is_call() && links >> table.width != 0;
        // The head, this literal and the one that links the pieces must all fit.
        let has_room_to_link = node.body.len() + 3 <= head.longest;
        (brings_variable && has_room_to_link && (touched > 0 || may_start_piece())).then_some(false)
    }

    /// The fingerprint of the body with these literals, unless that has been tested before.
    pub(super) fn new_fingerprint(&mut self, added: &[Literal]) -> Option<u64> {
        let Expander { work, head, tried, .. } = self.expander;
        self.body.extend_from_slice(added);
        let fingerprint = Vocabulary::fingerprint(work.tester.star, &self.body, head.arity());
        self.body.truncate(self.parent.node.body.len());
        self.caller.look_ups += LITERAL_LOOK_UPS;
        (!tried.bodies.contains(&fingerprint)).then_some(fingerprint)
    }

    /// Tries a literal and its negation, and then the same with constants at positions `from` and
    /// later. It may just have been given a `constant`.
    fn try_literal(&mut self, literal: Literal, constant: Option<&ConstantCandidate>, from: usize) {
        let (work, table) = (self.expander.work, self.parent.groups.table);
        let is_unusable = |mode| work.unusable.contains(&mode) || self.unusable.contains(&mode);
        if Mode::of(&literal, table.width).is_some_and(is_unusable) || self.body.contains(&literal)
        {
            return;
        }
        if !self.expander.head.allows(&literal, table.width)
            || shares_idly(work.tester.star, &self.body, &literal)
        {
            return;
        }
        let Some(is_linked) = self.linkage_after(&literal) else { return };
        // A literal that lacks a constant declared with `#` is tried only with constants.
        let lacking = work.tester.star.problem.modes.lacking_constant(&literal);
        let is_ready = |arg: &Arg| Some(self.parent.variables.get(arg.variable()?)?.is_ready);
        let may_negate = work.tester.star.language.negation
            && literal.is_call()
            && !self.expander.head.is_plain
            && !self.expander.head.is_recursive(&literal)
            && is_linked
            && literal.args.iter().filter_map(is_ready).reduce(|all, ready| all && ready)
                == Some(true);
        let (modes, target) = (&work.tester.star.problem.modes, self.expander.head.target);
        let is_listed = |literal: &Literal| modes.lists(target, literal);
        let signs = [Some(literal.clone()), may_negate.then(|| negated(&literal))].map(|signed| {
            let signed = signed.filter(|signed| lacking.is_none() && is_listed(signed))?;
            Some((self.new_fingerprint(std::slice::from_ref(&signed))?, signed))
        });
        // Both signs have been tried before, and so have their constants. A literal that
        // `body_literal/2` does not list goes on, since it may be listed with a constant.
        if lacking.is_none() && is_listed(&literal) && signs.iter().all(Option::is_none) {
            return;
        }
        let goal = work.tester.calls.goal_for(self.expander.head.target, &literal, table.width);
        let tested = self.test(&goal, signs, is_linked, constant);
        match tested.and_then(|()| self.constants(&literal, &goal, from)) {
            Ok(found) => {
                let fits =
                    |found: &&ConstantCandidate| lacking.is_none_or(|at| found.position <= at);
                for (rank, found) in found.iter().filter(fits).enumerate() {
                    // Pairs of constants are many, so only the best are given a second.
                    let is_paired = rank < MOST_CONSTANTS || lacking.is_some();
                    let from = if is_paired { found.position + 1 } else { literal.args.len() };
                    self.try_literal(with_constant(&literal, found), Some(found), from);
                }
            }
            Err(CallFault::Mode(mode)) => {
                self.unusable.push(mode);
                self.found.children.push(Child::Unusable(mode));
            }
            Err(CallFault::Values) => {}
        }
    }

    /// Tests a literal and its negation, and records what comes of each. `signs` has those of the two
    /// that are wanted, with their fingerprints.
    fn test(
        &mut self,
        goal: &PreparedLiteral,
        signs: [Option<(u64, Literal)>; 2],
        is_linked: bool,
        constant: Option<&ConstantCandidate>,
    ) -> Result<(), CallFault> {
        let Expander { work, head, .. } = self.expander;
        let (star, cost) = (work.tester.star, work.cost);
        let wanted = signs.each_ref().map(Option::is_some);
        let least = self
            .least_weight(self.parent.node.weight + cost.of_lightest(1 + usize::from(!is_linked)));
        let stays_one_part =
            |(_, literal): &(u64, Literal)| head.links(literal) & self.parent.parts[0] != 0;
        let is_quantifiable = self.parent.has_groups && signs.iter().flatten().any(stays_one_part);
        let go_on =
            |positives: usize| is_quantifiable || cost.may_pay(least, positives, work.to_beat);
        let (table, all) = (self.parent.groups.table, self.expander.work.cost.all);
        let Trial { proved, ever: [ever_holds, ever_fails] } = match constant {
            _ if wanted == [false; 2] => return Ok(()),
            Some(constant) => {
                Trial::read_off(&mut self.caller, table, all, &self.parent.node.coverage, constant)
            }
            None => Trial::run(&mut self.caller, table, all, goal, wanted, go_on)?,
        };
        for (sign, (signed, coverage)) in signs.into_iter().zip(proved).enumerate() {
            let Some((fingerprint, literal)) = signed else { continue };
            let is_needed =
                literal.is_call() && variables_of(&literal) & self.parent.unmentioned != 0;
            let is_idle = [goal.outputs == 0 && !ever_fails && !is_needed, !ever_holds][sign];
            let outcome = match coverage.positives.count_ones(..) {
                0 if !is_quantifiable || coverage.examples().next().is_none() => Outcome::NoAnswer,
                count if !go_on(count) => Outcome::NoGain,
                _ if is_idle && star.language.prunes_by(Pruning::Equivalence) => Outcome::Duplicate,
                _ => {
                    if is_quantifiable {
                        self.try_none(Some(&literal), &coverage);
                    }
                    let brings_quantity =
                        is_linked && self.brings_quantity(&literal, goal, &coverage);
                    let awaits_threshold =
                        brings_quantity || is_linked && self.leaves_quantity(&literal);
                    let state = State {
                        is_linked,
                        is_refinable: true,
                        is_quantifiable,
                        is_walk: is_linked && self.walks_on(&literal),
                        brings_quantity,
                        awaits_threshold,
                    };
                    self.add_child(smallvec![literal], fingerprint, coverage, state);
                    continue;
                }
            };
            self.found.children.push(Child::Pruned {
                added: smallvec![literal],
                fingerprint,
                outcome,
            });
        }
        Ok(())
    }

    /// Whether a literal that holds for these examples gives a new variable a quantity. For a predicate
    /// with rules, the first one's answers tell.
    fn brings_quantity(
        &mut self,
        literal: &Literal,
        goal: &PreparedLiteral,
        proved: &Coverage,
    ) -> bool {
        let (star, table) = (self.expander.work.tester.star, self.parent.groups.table);
        let Some(functor) =
            literal.functor().filter(|_| star.language.thresholds && literal.is_call())
        else {
            return false;
        };
        let first_row =
            proved.examples().next().and_then(|owner| table.of_owner(owner).get(..table.width));
        let answers = first_row
            .and_then(|row| self.caller.answers(goal, row).ok())
            .map_or(&[][..], |found| found.1);
        let new =
            (0..literal.args.len()).filter(|&at| literal.args[at].variable() >= Some(table.width));
        new.enumerate().any(|(output, position)| match star.types().of(functor, position) {
            Some(column) => column.kind == Kind::Quantity,
            None => answers.get(output).is_some_and(|&value| star.terms.number(value).is_some()),
        })
    }

    /// Whether the parent is a walk, and `literal` leads from it to a key of a new type.
    fn walks_on(&self, literal: &Literal) -> bool {
        let (star, Parent { node, variables, .. }) = (self.expander.work.tester.star, self.parent);
        let Some(functor) = literal.functor().filter(|_| node.is_walk && literal.is_call()) else {
            return false;
        };
        let is_new_key = |(position, arg): (usize, &Arg)| {
            let Some(column) = star.types().of(functor, position) else { return false };
            let value_type = Type {
                declared: star.problem.modes.of(functor, position).kind,
                domains: column.domains,
            };
            arg.variable() >= Some(variables.len())
                && column.kind == Kind::Key
                && !variables.iter().any(|known| known.value_type.agrees(value_type))
        };
        literal.args.iter().all(|arg| arg.variable().is_some())
            && literal.args.iter().enumerate().any(is_new_key)
    }

    /// Whether the parent looks up a quantity that neither it nor `literal` tests.
    fn leaves_quantity(&self, literal: &Literal) -> bool {
        let Parent { node, variables, .. } = self.parent;
        let uses = |number: usize| {
            node.body
                .iter()
                .chain([literal])
                .filter(|literal| variables_of(literal) >> number & 1 == 1)
                .count()
        };
        (self.expander.head.arity()..variables.len())
            .any(|number| variables[number].is_quantity && uses(number) == 1)
    }

    /// The least weight of a clause whose open parts have this weight.
    fn least_weight(&self, weight: u64) -> u64 {
        let Expander { head, whole, .. } = self.expander;
        // The weights are not summed, since a long body may be priced by its heaviest part: see
        // `Cost::of_parts`.
        head.weight + whole.map_or(0, |whole| whole.rest.weight).max(weight)
    }

    /// Tries "none" over the parent with a `last` literal, which together prove `inside`.
    fn try_none(&mut self, last: Option<&Literal>, inside: &Coverage) {
        let Expander { work, head, .. } = self.expander;
        if !work.tester.star.language.none
            || !work.cost.is_worth_adding(self.parent.node.weight, inside.counts())
        {
            return;
        }
        let none = Literal::none(Arg::Universal(head.arity() as u16));
        let added: Added = last.cloned().into_iter().chain([none]).collect();
        if let Some(fingerprint) = self.new_fingerprint(&added) {
            self.add_child(
                added,
                fingerprint,
                self.expander.examples().without(inside),
                State::FINISHED,
            );
        }
    }

    /// Records the parent with more literals, which proves `coverage`.
    pub(super) fn add_child(
        &mut self,
        added: Added,
        fingerprint: u64,
        coverage: Coverage,
        state: State,
    ) {
        let Expander { work, head, whole, .. } = self.expander;
        let (cost, body) = (work.cost, [&self.parent.node.body[..], &added].concat());
        let weight = cost.of_body(&head.literal, &body);
        self.caller.look_ups += LITERAL_LOOK_UPS + 2 * coverage.words();
        let State { is_quantifiable, is_walk, .. } = state;
        let node = Node { is_quantifiable, is_walk, ..Node::new(body, coverage, weight) };
        // A clause with a constant must prove two positives, unless that names a predicate.
        let is_anecdote = node.counts.positives < 2
            && added[0].args.iter().any(|arg| arg.variable().is_none())
            && work.tester.star.oracle.higher_order.is_empty();
        let least = self.least_weight(weight);
        let may_pay = !is_anecdote && cost.may_pay(least, node.counts.positives, work.to_beat);
        if !may_pay && !node.may_pay_under_none(cost, least, work.to_beat) {
            let outcome = Outcome::NoGain;
            return self.found.children.push(Child::Pruned { added, fingerprint, outcome });
        }
        self.caller.look_ups +=
            whole.map_or(0, |whole| whole.closed.len() as u64 * node.coverage.words());
        let is_wanted = may_pay
            && state.is_linked
            && whole.map_or_else(
                || head.is_wanted(work, &node),
                |whole| head.is_wanted(work, &whole.with(head, cost, &node)),
            );
        let child = Child::Viable { node, fingerprint, state, is_wanted };
        self.found.children.push(child);
    }
}
