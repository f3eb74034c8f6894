//! bevy_ecs's observers. They have no order, so the pipeline is four events.

use std::collections::VecDeque;

use bevy_ecs::prelude::*;

use crate::harness::{Case, count, one};
use crate::workloads::{CHURN, EMIT_1, EMIT_10, LIMIT, PIPELINE, Workload};

const NAME: &str = "bevy_ecs";

#[derive(Event)]
struct Tick(u64);

#[derive(Event)]
struct Check<const STAGE: usize> {
    amount: u64,
    pending: Option<u64>,
}

#[derive(Resource)]
struct Total(u64);

fn listen(world: &mut World) -> Entity {
    world.add_observer(|tick: On<Tick>| count(tick.0)).id()
}

fn world_with(listeners: u64) -> World {
    let mut world = World::new();
    (0..listeners).for_each(|_| _ = listen(&mut world));
    world
}

fn check<const STAGE: usize>(mut check: On<Check<STAGE>>) {
    count(check.amount);
    check.pending.take_if(|total| *total == LIMIT);
}

fn run_check<const STAGE: usize>(world: &mut World, amount: u64, total: u64) -> Option<u64> {
    let mut check = Check::<STAGE> { amount, pending: Some(total) };
    world.trigger_ref(&mut check);
    check.pending
}

fn send(world: &mut World, amount: u64) -> Option<()> {
    count(amount);
    let total = world.resource::<Total>().0 + amount;
    let total = run_check::<0>(world, amount, total)?;
    let total = run_check::<1>(world, amount, total)?;
    world.resource_mut::<Total>().0 = run_check::<2>(world, amount, total)?;
    world.trigger(Tick(amount));
    Some(())
}

fn pipeline() -> Case {
    let mut world = world_with(3);
    world.insert_resource(Total(0));
    world.add_observer(check::<0>);
    world.add_observer(check::<1>);
    world.add_observer(check::<2>);
    Case::new(PIPELINE, NAME, world, |world| _ = send(world, one()))
}

fn churn((workload, present): (Workload, usize)) -> Case {
    let mut world = World::new();
    let observers: VecDeque<Entity> = (0..present).map(|_| listen(&mut world)).collect();
    Case::new(workload, NAME, (world, observers), |(world, observers)| {
        observers.push_back(listen(world));
        assert!(observers.pop_front().is_some_and(|oldest| world.despawn(oldest)));
    })
}

pub fn cases() -> Vec<Case> {
    let emit = |workload: Workload| {
        Case::new(workload, NAME, world_with(workload.1), |world| world.trigger(Tick(one())))
    };
    vec![emit(EMIT_1), emit(EMIT_10), pipeline(), churn(CHURN[1])]
}
