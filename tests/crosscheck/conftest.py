import pytest

from stock_thresholds import SolveError
from stock_thresholds.crosscheck import refining


@pytest.fixture
def fine_meshes_fail(monkeypatch):
    """Nothing converges on more than 10 elements."""
    step = refining._step

    def failing(problem, mesh, *rest):
        if mesh.elements > 10:
            raise SolveError("no start converged")
        return step(problem, mesh, *rest)

    monkeypatch.setattr(refining, "_step", failing)
