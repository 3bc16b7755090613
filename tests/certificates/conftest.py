import pytest
from flint import ctx

from stock_thresholds.certificates import verifier


@pytest.fixture(autouse=True)
def no_balls_from_other_tests():
    verifier.poisson.cache_clear()
    verifier.segment.cache_clear()


@pytest.fixture
def precise():
    """For calls of a verifier's parts, which leave the precision to their caller."""
    with ctx.workprec(128):
        yield
