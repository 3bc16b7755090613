"""The mathematics of PoisOPTRe_K(s, M): its data, exact evaluation and Pyomo formulations."""

from .collocation import collocation_model, read_controls
from .controls import Controls, evaluate_controls
from .evaluation import Evaluation, evaluate, horizon_correction
from .islands import PaperVariables, paper_variables, schedule_from_islands, two_threshold_schedule
from .problem import InputError, Problem
from .schedule import Schedule, Segment
from .structured import read_schedule, structured_model
from .valuation import valuation_model
from .words import covering_word, short_word

__all__ = [
    "Controls",
    "Evaluation",
    "InputError",
    "PaperVariables",
    "Problem",
    "Schedule",
    "Segment",
    "collocation_model",
    "covering_word",
    "evaluate",
    "evaluate_controls",
    "horizon_correction",
    "paper_variables",
    "read_controls",
    "read_schedule",
    "schedule_from_islands",
    "short_word",
    "structured_model",
    "two_threshold_schedule",
    "valuation_model",
]
