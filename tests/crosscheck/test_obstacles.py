"""An inconclusive comparison says what is in the way."""

from dataclasses import replace

import pytest

from stock_thresholds import Problem, compare


@pytest.fixture(scope="module")
def agreeing():
    return compare(Problem((2, 1)), (10,), starts=2)


def test_a_verdict_has_no_obstacle(agreeing):
    assert agreeing.obstacle is None
    assert agreeing.to_dict()["obstacle"] is None


@pytest.mark.parametrize(
    ("gaps", "error", "mesh", "said"),
    [
        ([1e-3, 1e-4], 2e-4, "moving", "integration error on 10 elements, 2e-04, is in the way"),
        ([1e-4, 1e-4], -2e-4, "moving", "more collocation points"),
        ([1e-3, 1e-4], 1e-7, "moving", "too coarse. The integration error is only 1e-07. Try more"),
        ([1e-4, 1e-4], 1e-7, "moving", "search has stalled"),
        ([1e-4, 1e-4], 1e-7, "uniform", "Try a moving mesh"),
        ([1e-4], 1e-7, "moving", "one mesh cannot tell"),
    ],
)
def test_the_obstacle_follows_the_gaps_and_the_error(agreeing, gaps, error, mesh, said):
    (found,) = agreeing.discretized
    found = replace(found, discretization=replace(found.discretization, mesh=mesh))
    ratios = [agreeing.structured.ratio + gap for gap in gaps]
    meshes = [replace(found, ratio=ratio, objective=ratio - error) for ratio in ratios]
    assert said in replace(agreeing, discretized=tuple(meshes)).obstacle


def test_the_command_blames_a_crude_scheme(run_json, run):
    arguments = "compare", "--switches", "6,3", "--elements", "6", "--points", 1, "--starts", 2
    assert "is in the way" in run_json(*arguments, status=1)["obstacle"]
    assert "inconclusive: the integration error" in run(*arguments, status=1).stdout
