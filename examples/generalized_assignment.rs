//! Generalised assignment by branch-and-price: give each job to one agent, within the agents' capacities.
//!
//! `cargo run --release --example generalized_assignment -- FILE [SECONDS]`
//!
//! A file holds whole numbers: agents and jobs, then costs and resource uses agent by agent, then capacities.

use std::error::Error;

use dockbound::branch_price::{
    self, Branching, Constraint, Formulation, Model, Point, Priced, Pricer, Request,
};
use dockbound::{Settings, Verdict};

struct Agent {
    costs: Vec<f64>,
    uses: Vec<usize>,
    capacity: usize,
}

struct Instance {
    agents: Vec<Agent>,
    jobs: usize,
}

/// A column: all the jobs of one agent.
#[derive(PartialEq, Eq, Hash)]
struct Load {
    agent: usize,
    jobs: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Row {
    Job(usize),
    Agent(usize),
    /// For branching: whether this agent does this job.
    Does {
        agent: usize,
        job: usize,
    },
}

impl<'a> Model for &'a Instance {
    type Column = Load;
    type Row = Row;
    type Pricer = Knapsack<'a>;
    /// The agent of each job.
    type Solution = Vec<usize>;

    fn formulation(&self) -> Formulation<Self> {
        let jobs = (0..self.jobs).map(|job| Constraint::equal(Row::Job(job), 1.0));
        let agents = (0..self.agents.len()).map(|agent| Constraint::at_most(Row::Agent(agent), 1.0));
        let mut formulation = Formulation::new(jobs.chain(agents));
        for (number, agent) in self.agents.iter().enumerate() {
            formulation.add_block(Knapsack { number, agent }, 1);
        }
        formulation.set_cost_step(1.0);
        formulation
    }

    fn cost(&self, load: &Load) -> f64 {
        load.jobs.iter().map(|&job| self.agents[load.agent].costs[job]).sum()
    }

    fn coefficient(&self, row: &Row, load: &Load) -> f64 {
        f64::from(match *row {
            Row::Job(job) => load.jobs.contains(&job),
            Row::Agent(agent) => load.agent == agent,
            Row::Does { agent, job } => load.agent == agent && load.jobs.contains(&job),
        })
    }

    fn solution(&self, point: &Point<'_, Self>) -> Option<Vec<usize>> {
        let agent_of =
            |job| point.columns.iter().find(|(load, value)| *value > 0.5 && load.jobs.contains(&job));
        point.is_integral().then(|| (0..self.jobs).map(|job| Some(agent_of(job)?.0.agent)).collect())?
    }

    fn branchings(&self, point: &Point<'_, Self>) -> Vec<Branching<Row>> {
        let rows =
            (0..self.agents.len()).flat_map(|agent| (0..self.jobs).map(move |job| Row::Does { agent, job }));
        let share =
            |row| point.columns.iter().map(|(load, value)| value * self.coefficient(&row, load)).sum::<f64>();
        let mut shares: Vec<(Row, f64)> = rows.map(|row| (row, share(row))).collect();
        shares.sort_by(|a, b| (a.1 - 0.5).abs().total_cmp(&(b.1 - 0.5).abs()));
        shares.into_iter().filter_map(|(row, share)| Branching::round(row, share)).collect()
    }
}

/// Finds an agent's best load by dynamic programming over its capacity.
#[derive(Clone)]
struct Knapsack<'a> {
    number: usize,
    agent: &'a Agent,
}

impl Pricer for Knapsack<'_> {
    type Column = Load;
    type Row = Row;

    fn price(&mut self, request: &Request<'_, Row>) -> Priced<Load> {
        let Agent { costs, uses, capacity } = self.agent;
        let mut prices: Vec<f64> = costs.iter().map(|cost| request.duals.cost_weight * cost).collect();
        let mut fixed = 0.0;
        for &(row, dual) in &request.duals.rows {
            match *row {
                Row::Job(job) => prices[job] -= dual,
                Row::Does { agent, job } if agent == self.number => prices[job] -= dual,
                Row::Agent(agent) if agent == self.number => fixed -= dual,
                _ => {}
            }
        }
        // least[k][room] is the least price of a load from the first k attractive jobs that fits in `room`.
        let attractive: Vec<usize> = (0..prices.len()).filter(|&job| prices[job] < 0.0).collect();
        let mut least = vec![vec![0.0_f64; capacity + 1]];
        for (k, &job) in attractive.iter().enumerate() {
            let with =
                |room: usize| room.checked_sub(uses[job]).map_or(0.0, |rest| least[k][rest] + prices[job]);
            least.push((0..=*capacity).map(|room| least[k][room].min(with(room))).collect());
        }
        let (mut jobs, mut room) = (Vec::new(), *capacity);
        for (k, &job) in attractive.iter().enumerate().rev() {
            if least[k + 1][room] < least[k][room] {
                jobs.push(job);
                room -= uses[job];
            }
        }
        let best = fixed + least[attractive.len()][*capacity];
        Priced::exact(
            Vec::from_iter((best < request.threshold).then_some(Load { agent: self.number, jobs })),
            best,
        )
    }
}

/// Shares no logic with the model: only what it accepts gives an upper bound.
fn check(instance: &Instance, agent_of: &[usize]) -> Verdict {
    let (mut cost, mut violations) = (0.0, Vec::new());
    for (number, agent) in instance.agents.iter().enumerate() {
        let jobs = (0..instance.jobs).filter(|&job| agent_of[job] == number);
        cost += jobs.clone().map(|job| agent.costs[job]).sum::<f64>();
        if jobs.map(|job| agent.uses[job]).sum::<usize>() > agent.capacity {
            violations.push(format!("agent {} is overloaded", number + 1));
        }
    }
    Verdict::new(cost, violations)
}

fn read(text: &str) -> Result<Instance, Box<dyn Error>> {
    let numbers: Vec<u16> = text.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
    let numbers: Vec<usize> = numbers.into_iter().map(usize::from).collect();
    let [agents, jobs, ref rest @ ..] = numbers[..] else { return Err("the sizes are missing".into()) };
    if rest.len() != agents * (2 * jobs + 1) {
        return Err(format!("{agents} agents and {jobs} jobs do not go with {} numbers", rest.len()).into());
    }
    let row = |index: usize| &rest[index * jobs..][..jobs];
    let agent = |number: usize| Agent {
        costs: row(number).iter().map(|&cost| cost as f64).collect(),
        uses: row(agents + number).to_vec(),
        capacity: rest[2 * agents * jobs + number],
    };
    Ok(Instance { agents: (0..agents).map(agent).collect(), jobs })
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let instance = read(&std::fs::read_to_string(arguments.next().ok_or("name an instance file")?)?)?;
    let mut settings = Settings::default();
    settings.time_limit = arguments.next().map(|seconds| seconds.parse()).transpose()?;
    let outcome = branch_price::solve(&&instance, |agent_of| check(&instance, agent_of), &settings)?;
    let bounds =
        (outcome.lower_bound.unwrap_or(f64::NEG_INFINITY), outcome.upper_bound.unwrap_or(f64::INFINITY));
    println!(
        "{:?}: {} to {}, {} nodes, {:.2} s",
        outcome.status, bounds.0, bounds.1, outcome.nodes, outcome.seconds
    );
    Ok(())
}
