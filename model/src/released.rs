//! The functions of version 1 that take no [`Model`] or return no error. They assume ACAS Xu,
//! and panic where a policy gives no advisory. Nothing in the product calls them.

use std::sync::LazyLock;

use crate::flight::{Ending, Flight, MAX_STATES, Step};
use crate::lineage::children_under;
use crate::partition::Side;
use crate::plant::{State, arc_chord};
use crate::quanta::Cell;
use crate::turns::{HeadingSteps, TurnRates};
use crate::witness::QuantizedFlight;
use crate::{Advisory, Controller, Encounter, Model, Partition, PolicyError, Quanta};

static ACAS_XU: LazyLock<Model> = LazyLock::new(Model::default);

fn or_panic<T>(result: Result<T, PolicyError>) -> T {
    result.unwrap_or_else(|error| panic!("{error}"))
}

fn steps(quanta: &Quanta) -> HeadingSteps {
    ACAS_XU.heading_steps(quanta).expect("every q_theta divides the turns of ACAS Xu")
}

#[doc(hidden)]
pub fn chord(heading: f64, advisory: Advisory) -> [f64; 2] {
    arc_chord(heading, advisory.turn_rad())
}

#[doc(hidden)]
pub fn straight_approach_ft(encounter: &Encounter) -> f64 {
    encounter.straight_approach_ft()
}

#[doc(hidden)]
pub fn children(parent: &Partition, level: u32) -> Vec<Partition> {
    children_under(&ACAS_XU, parent, level)
}

#[doc(hidden)]
impl Advisory {
    pub const fn weak_turns(self) -> i32 {
        [0, 1, -1, 2, -2][self.index()]
    }

    pub fn turn_rad(self) -> f64 {
        TurnRates::ACAS_XU.rad(self)
    }
}

#[doc(hidden)]
impl State {
    #[must_use]
    pub fn step(&self, advisory: Advisory) -> Self {
        ACAS_XU.step(self, advisory)
    }
}

#[doc(hidden)]
impl Quanta {
    pub fn heading_after(&self, heading: u32, advisory: Advisory) -> u32 {
        steps(self).after(heading, advisory)
    }

    pub fn heading_before(&self, heading: u32, advisory: Advisory) -> u32 {
        steps(self).before(heading, advisory)
    }

    pub fn is_initial(&self, cell: Cell) -> bool {
        ACAS_XU.is_initial(self, cell)
    }

    pub fn meets_collision_disc(&self, cell: Cell) -> bool {
        ACAS_XU.collision().meets(self, cell)
    }
}

#[doc(hidden)]
impl Partition {
    pub fn cell_centre(&self, cell: Cell, heading: u32) -> State {
        self.speed_cells().cell_centre(cell, heading)
    }

    pub fn velocity_pentagon(&self) -> [Side; 5] {
        self.speed_cells().velocity_pentagon()
    }
}

#[doc(hidden)]
impl Encounter {
    pub fn in_operating_range(&self) -> bool {
        self.is_initial(&ACAS_XU)
    }
}

#[doc(hidden)]
impl Step {
    pub fn first<C: Controller>(policy: &C, encounter: &Encounter) -> Self {
        or_panic(Self::try_first(policy, encounter))
    }

    #[must_use]
    pub fn next<C: Controller>(&self, policy: &C) -> Self {
        or_panic(self.try_next(policy))
    }
}

#[doc(hidden)]
impl Ending {
    pub fn at(encounter: &Encounter, state: &State, seconds: usize) -> Option<Self> {
        let (rho, level) = (state.rho(), seconds >= encounter.tau as usize);
        if level && ACAS_XU.collision().holds_at(rho) {
            Some(Self::Collision)
        } else if level && encounter.tau > 0 {
            Some(Self::Passed)
        } else if level && ACAS_XU.is_out_of_range(rho) && state.turning(0.0).rho() >= rho {
            Some(Self::Parted)
        } else {
            (seconds + 1 >= MAX_STATES).then_some(Self::TimeLimit)
        }
    }
}

#[doc(hidden)]
impl Flight {
    pub fn fly<C: Controller>(policy: &C, encounter: &Encounter) -> Self {
        or_panic(Self::try_fly(policy, encounter))
    }

    pub fn closest_approach_ft<C: Controller>(&self, policy: &C) -> f64 {
        let mut last = *self.last();
        if self.steps[0].tau > 0 {
            return last.state.rho();
        }
        for _ in 0..if self.collides() { MAX_STATES } else { 0 } {
            let next = last.next(policy);
            if next.state.rho() >= last.state.rho() {
                break;
            }
            last = next;
        }
        self.steps.iter().map(|step| step.state.rho()).fold(last.state.rho(), f64::min)
    }
}

#[doc(hidden)]
impl<'a> QuantizedFlight<'a> {
    pub fn new<C: Controller>(policy: &'a C, cells: &'a Partition, encounter: &Encounter) -> Self {
        let flight = Self::start(policy, cells.speed_cells(), encounter);
        or_panic(flight.map(|flight| flight.named(cells.tau_dot)))
    }

    pub fn step(&mut self) -> Advisory {
        or_panic(self.try_step())
    }
}
