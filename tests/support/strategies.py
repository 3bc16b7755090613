from hypothesis import strategies as st

from pyomo_models import Problem, Schedule
from pyomo_models.schedule import levels


@st.composite
def adversaries(draw, max_thresholds=4):
    """A problem and any schedule for it."""
    switches = draw(st.sets(st.integers(1, 8), min_size=1, max_size=max_thresholds))
    problem = Problem(sorted(switches, reverse=True))
    lengths = st.just(0.0) | st.floats(0.01, 2.5)
    segments = st.tuples(st.sampled_from(levels(problem.thresholds)), lengths)
    return problem, Schedule(draw(st.lists(segments, min_size=1, max_size=7)))
