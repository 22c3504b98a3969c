//! Python's values as terms and as cells, and back.

use std::fmt;

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBool, PyList, PyString, PyTuple};
use toil::Term;

/// A value that is nested deeper is refused, as is a list that holds itself.
const DEEPEST: usize = 200;

/// A string is an atom, a list a list, and a tuple a compound with its name first.
pub(crate) fn to_term(value: &Bound<PyAny>) -> PyResult<Term> {
    term_within(value, DEEPEST)
}

fn term_within(value: &Bound<PyAny>, depth: usize) -> PyResult<Term> {
    let too_deep = || {
        PyValueError::new_err(format!(
            "a term may be nested {DEEPEST} deep at most; give a deeper one as Prolog text"
        ))
    };
    let part = |item: Bound<PyAny>| term_within(&item, depth.checked_sub(1).ok_or_else(too_deep)?);
    let unfit = || {
        PyTypeError::new_err(format!(
            "{value:?} is no term: use a str, a finite number, a list, or a tuple that starts with a name"
        ))
    };
    if let Ok(name) = value.cast::<PyString>() {
        Ok(name.to_str()?.into())
    } else if let Ok(truth) = value.cast::<PyBool>() {
        Ok(if truth.is_true() { "true" } else { "false" }.into())
    } else if let Ok(items) = value.cast::<PyList>() {
        items.iter().map(part).collect::<PyResult<_>>().map(Term::List)
    } else if let Ok(items) = value.cast::<PyTuple>() {
        let name: String =
            items.get_item(0).and_then(|name| name.extract()).map_err(|_| unfit())?;
        Ok(Term::compound(&name, items.iter().skip(1).map(part).collect::<PyResult<Vec<_>>>()?))
    } else if value.hasattr("__index__")? {
        value.extract().map(Term::Integer)
    } else {
        value
            .extract::<f64>()
            .ok()
            .filter(|number| number.is_finite())
            .map(Term::Float)
            .ok_or_else(unfit)
    }
}

/// The converse of [`to_term`]. A string is a `str` too, and a variable is `None`.
pub(crate) fn to_python(py: Python<'_>, term: Term) -> PyResult<Bound<'_, PyAny>> {
    let each = |parts: Vec<Term>| {
        parts.into_iter().map(|part| to_python(py, part)).collect::<PyResult<Vec<_>>>()
    };
    match term {
        Term::Atom(text) | Term::String(text) | Term::Deep(text) => text.into_bound_py_any(py),
        Term::Integer(number) => number.into_bound_py_any(py),
        Term::Float(number) => number.into_bound_py_any(py),
        Term::List(items) => each(items)?.into_bound_py_any(py),
        Term::Compound(name, args) => {
            PyTuple::new(py, each([vec![Term::Atom(name)], args].concat())?)?.into_bound_py_any(py)
        }
        _ => Ok(py.None().into_bound(py)),
    }
}

/// One column of a frame.
#[derive(FromPyObject)]
pub(crate) enum Column {
    /// Doubles in the machine's byte order, with NaN for no value.
    Numbers(PyBackedBytes),
    Words(Vec<Option<String>>),
}

pub(crate) enum Cell<'c> {
    Number(f64),
    Word(&'c str),
    Missing,
}

impl Column {
    pub(crate) fn len(&self) -> usize {
        match self {
            Column::Numbers(bytes) => bytes.len() / size_of::<f64>(),
            Column::Words(words) => words.len(),
        }
    }

    pub(crate) fn cell(&self, row: usize) -> Cell<'_> {
        let cell = match self {
            Column::Numbers(bytes) => {
                let number = bytes.as_chunks().0.get(row).map(|&bytes| f64::from_ne_bytes(bytes));
                number.filter(|number| number.is_finite()).map(Cell::Number)
            }
            Column::Words(words) => words
                .get(row)
                .and_then(Option::as_deref)
                .filter(|word| !word.trim().is_empty())
                .map(Cell::Word),
        };
        cell.unwrap_or(Cell::Missing)
    }
}

impl fmt::Display for Cell<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Cell::Number(number) if number.fract() == 0.0 && number.abs() < 1e15 => {
                write!(out, "{}", *number as i64)
            }
            Cell::Number(number) => write!(out, "{number:?}"),
            Cell::Word(word) => out.write_str(word),
            // A row of empty cells would be taken for a blank line.
            Cell::Missing => out.write_str("NA"),
        }
    }
}
