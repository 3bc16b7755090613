"""Class tables, down or across, and their spreads."""

import numpy as np
import pytest

from stock_thresholds import Forecast, InputError, limits
from tests.support.layouts import assert_read, text, turned

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CLASSES = [("Y", 400, 5, 4), ("M", 150, 12, 6), ("Q", 80, 16, 8)]


def class_table(heading="sd", spread=lambda mean, sd: sd, **more):
    rows = [[name, fare, mean, spread(mean, sd)] for name, fare, mean, sd in CLASSES]
    return [[*more, "class", "fare", "forecast", heading], *([*more.values(), *r] for r in rows)]


@pytest.fixture
def truth(read):
    found = limits(read(text(class_table())), 20).policy_value
    assert found < limits(Forecast([400, 150, 80], [[5, 12, 16]]), 20).policy_value - 100
    return pytest.approx(found)


@pytest.mark.parametrize(
    "constant",
    [{"date": "2027-03-05"}, {"week": 12}, {"period": "all"}, {"date": "5 Mar", "day": "Fri"}],
)
@pytest.mark.parametrize("across", [False, True])
def test_a_column_with_one_label_is_no_period(read, truth, constant, across):
    rows = class_table(**constant)
    found = limits(read(text(turned(rows) if across else rows, "\t")), 20)
    assert (found.policy_value, found.forecast.warnings) == (truth, [])


def test_nor_is_it_once_the_rows_are_picked(read, truth):
    rows = class_table(date="2027-03-05") + class_table(date="2027-03-06")[1:]
    assert limits(read(text(rows), where={"date": "2027-03-06"}), 20).policy_value == truth


@pytest.mark.parametrize(
    ("heading", "spread"),
    [
        ("RMSE", lambda mean, sd: sd),
        ("Root mean squared error", lambda mean, sd: sd),
        ("MSE", lambda mean, sd: sd**2),
        ("CV", lambda mean, sd: sd / mean),
        ("Coefficient of variation", lambda mean, sd: sd / mean),
        ("coef_var", lambda mean, sd: f"{100 * sd / mean}%"),
        ("CV (%)", lambda mean, sd: 100 * sd / mean),
        ("relative std", lambda mean, sd: sd / mean),
    ],
)
def test_a_spread_under_a_known_name_is_used(read, truth, heading, spread):
    content = text(class_table(heading, spread))
    found = read(content)
    assert limits(found, 20).policy_value == truth
    described = found.description.to_dict()
    assert limits(read(content, description=described), 20).policy_value == truth


@pytest.mark.parametrize("heading", ["Forecast error", "Mean absolute deviation", "hajonta"])
def test_another_column_is_the_spread_only_if_it_is_named(read, truth, heading):
    content = text(class_table(heading))
    with pytest.raises(InputError, match="--deviation HEADING"):
        read(content)
    assert limits(read(content, deviation=heading), 20).policy_value == truth


def test_percentages_need_their_sign(read):
    with pytest.raises(InputError, match="may be percentages"):
        read(text(class_table("CV", lambda mean, sd: 100 * sd / mean)))


def test_only_one_spread_is_read(read, truth):
    content = text(class_table(cv="50%"))
    with pytest.raises(InputError, match="--skip-columns cv"):
        read(content)
    assert limits(read(content, skip_columns=["cv"]), 20).policy_value == truth
    with pytest.raises(InputError, match="Name the spread once"):
        read(content, cv="cv", deviation="sd")


def test_an_unknown_demand_makes_no_periods(read):
    with pytest.raises(InputError, match="no column is known as the demand"):
        read("class,fare,kysyntä,hajonta\nY,400,5,4\nQ,80,16,8")


@pytest.mark.parametrize("rows", [class_table(), turned(class_table())])
def test_the_order_of_arrival(read, rows):
    fares = [80, 150, 400]
    with pytest.warns(UserWarning, match="far from Poisson"):
        mixed = read(text(rows))
    assert_read(mixed, fares, np.array([[16, 12, 5]]))
    assert_read(read(text(rows), arrivals="cheapest-first"), fares, np.diag([16, 12, 5]))
