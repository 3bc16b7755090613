import pytest
from flint import ctx


@pytest.fixture
def precise():
    """For calls of a verifier's parts, which leave the precision to their caller."""
    with ctx.workprec(128):
        yield
