mod declarations;
mod differential;
mod explaining;
mod faults_of_the_original;
mod invariance;
mod invention;
mod judgement;
mod learning;
mod least_cost;
mod naive;
mod noise;
mod parts;
mod printed;
mod properties;
mod pruning;
mod recursion;
mod rows;
mod teaching;
mod widening;

use crate::engine::Cancel;
use crate::inspect::{Report, learn};
use crate::problem::{Problem, Settings};

/// The paper's own language: fully connected clauses of up to three literals.
const TOM_3: &str = "P :- Q.\nP :- Q, R.";

/// A problem's three texts, and settings as `key=value` words.
#[derive(Clone, Debug, Default)]
struct Case {
    examples: String,
    background: String,
    metarules: String,
    settings: String,
}

fn case(examples: &str, background: &str) -> Case {
    Case { examples: examples.into(), background: background.into(), ..Case::default() }
}

impl Case {
    fn bundled(name: &str) -> Case {
        let [examples, background, metarules, settings] =
            crate::problem::BUNDLED.iter().find(|bundled| bundled.name == name).unwrap().texts;
        let settings = settings
            .lines()
            .map(|line| line.split('#').next().unwrap().replace([' ', '"'], "") + " ")
            .collect();
        Case { settings, ..case(examples, background).metarules(metarules) }
    }

    fn metarules(&self, metarules: &str) -> Case {
        Case { metarules: metarules.into(), ..self.clone() }
    }

    fn set(&self, settings: &str) -> Case {
        Case { settings: format!("{} {settings}", self.settings), ..self.clone() }
    }

    fn load(&self) -> (Problem, Settings) {
        let mut settings = Settings::default();
        settings.set_threads(2);
        for (key, value) in
            self.settings.split_whitespace().map(|word| word.split_once('=').unwrap())
        {
            if key == "threads" {
                settings.set_threads(value.parse().unwrap())
            } else {
                settings.set(key, value).unwrap()
            }
        }
        (Problem::parse(&self.examples, &self.background, &self.metarules).unwrap(), settings)
    }

    fn report(&self) -> Report {
        let (problem, settings) = self.load();
        learn(&problem, &settings, &Cancel::default())
    }

    fn json(&self) -> serde_json::Value {
        serde_json::to_value(self.report()).unwrap()
    }

    fn program(&self) -> Vec<String> {
        self.report().clauses().map(String::from).collect()
    }

    fn learned(&self) -> Vec<String> {
        self.report().metarules().map(String::from).collect()
    }
}
