import pickle
import sqlite3

import numpy as np
import pandas as pd
import pytest
from dask.distributed import Client, LocalCluster
from joblib import parallel_config
from sklearn.model_selection import cross_validate
from sklearn.utils.estimator_checks import parametrize_with_checks

from toil_ilp import RuleClassifier, ToilWarning

BRIEF = {"search_steps": 100_000}


def apples(seed, rows=200):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "Mass (g)": rng.uniform(80, 260, rows).round(-1) + 0.5,
            "skin": rng.choice(["smooth", 'bruised, "badly"', None], rows),
            "picked": pd.Timestamp("2024-09-01") + pd.to_timedelta(rng.integers(0, 30, rows), "D"),
        }
    )
    is_good = (frame["Mass (g)"] > 150) & (frame["skin"] != 'bruised, "badly"')
    return frame, pd.Series(np.where(is_good, "table", "NA"), name="grade")


def shop(seed):
    rng = np.random.default_rng(seed)
    customers = pd.DataFrame({"id": range(1, 201), "age": rng.integers(18, 80, 200)})
    orders = pd.DataFrame(
        {"customer_id": rng.integers(1, 201, 500), "amount": rng.integers(5, 90, 500)}
    )
    return customers, orders, customers["id"].map(orders["customer_id"].value_counts()) >= 3


@parametrize_with_checks([RuleClassifier(settings=BRIEF)])
@pytest.mark.filterwarnings("ignore::toil_ilp.ToilWarning")
def test_it_passes_scikit_learns_checks(estimator, check):
    check(estimator)


def test_a_frame_of_words_dates_and_gaps_gets_rules_that_hold_on_new_rows():
    model = pickle.loads(pickle.dumps(RuleClassifier().fit(*apples(1))))
    new, truth = apples(2)
    assert model.result_.verdict == "sound"
    assert list(model.predict(new)) == list(truth)
    shares = model.predict_proba(new)
    assert np.allclose(shares.sum(axis=1), 1) and shares.max(axis=1).min() > 0.8
    assert set(model.explain(new)) - {None} == set(model.result_.clauses)
    assert all(clause.startswith("grade(A,") for clause in model.result_.clauses)


def test_every_row_gets_an_answer_and_a_new_value_a_warning():
    model = RuleClassifier().fit(*apples(1))
    new = pd.DataFrame({"Mass (g)": [None, 200.0], "skin": [None, "waxy"], "picked": [pd.NaT] * 2})
    with pytest.warns(ToilWarning, match="waxy"):
        assert model.predict(new)[1] == "table"


@pytest.mark.parametrize(
    "classes", [["1", "1.0"], ["a", "A"], ["", " x"], [0.0, 7.0], [False, True], ["007", "-"]]
)
def test_classes_come_back_as_they_were_given(classes):
    X = np.arange(40.0).reshape(-1, 1)
    y = np.array([classes[int(value >= 20)] for value in X[:, 0]])
    assert list(RuleClassifier(settings=BRIEF).fit(X, y).predict(X)) == list(y)


def test_related_tables_are_learned_from_and_the_sql_agrees():
    customers, orders, labels = shop(1)
    model = RuleClassifier(table="customers", related={"orders": orders}).fit(customers, labels)
    customers, orders, labels = shop(2)
    assert list(model.predict(customers, related={"orders": orders})) == list(labels)
    database = sqlite3.connect(":memory:")
    customers.to_sql("customers", database, index=False)
    orders.to_sql("orders", database, index=False)
    assert [label for _, label in sorted(database.execute(model.result_.to_sql()))] == list(
        map(str, labels)
    )


def test_a_cluster_of_two_processes_gets_the_serial_result():
    frame, labels = apples(3)
    labels[::9] = "juice"

    def run(n_jobs):
        found = cross_validate(
            RuleClassifier(settings=BRIEF),
            frame,
            labels,
            cv=4,
            n_jobs=n_jobs,
            return_estimator=True,
        )
        return list(found["test_score"]), [model.result_.text for model in found["estimator"]]

    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, processes=True, dashboard_address=None
    )
    with cluster, Client(cluster) as client, parallel_config(backend="dask"):
        spread = run(n_jobs=2)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0
    assert spread == run(n_jobs=1)
