"""A rule, and its values under other demand, as blocks of text."""

from collections.abc import Sequence

from ..digits import money_format
from ..display import Block
from ..rules.baselines import NAMES, is_beaten
from ..rules.policy import Policy
from ..rules.prices import PriceList, thresholds_of
from .class_orders import Order
from .stress import Stress


def rule_block(seller: Policy | PriceList) -> Block:
    """The rule, and a note if it leaves thresholds unused."""
    used = len(thresholds_of(seller).merged().rules)
    allowed = len(seller.rules)
    notes = []
    if used < allowed:
        notes.append(
            f"The best rule found uses {used} of the {allowed} thresholds allowed. "
            "Thresholds that fall as stock falls were not tried."
        )
    return seller._blocks()[0]._replace(notes=notes)


def orders_table(orders: Sequence[Order]) -> Block:
    """The rule beside EMSR-b, under each order of arrival."""
    lines = [("classes book", "demand", "this rule", "EMSR-b")]
    money = money_format(max(order.policy_value, order.emsr_b) for order in orders)
    for order in orders:
        values = f"{order.policy_value:{money}}", f"{order.emsr_b:{money}}"
        lines.append((order.arrivals, order.demand, *values))
    pointer = "If the cheapest class books first, the command `limits` gives the optimal limits."
    return Block(lines, [pointer], headed=True)


def stress_table(cases: Sequence[Stress]) -> Block:
    """The rule beside its rivals, under each factor on demand."""
    keys = list(reversed(cases[0].baselines or {}))
    benchmark = "prophet" if keys else "optimal auction"
    lines = [("demand times", "this rule", *(NAMES[key] for key in keys), benchmark)]
    money = money_format(case.prophet_value for case in cases)
    losing_scales = []
    for case in cases:
        rivals = case.baselines or {}
        values = case.policy_value, *(rivals[key] for key in keys), case.prophet_value
        lines.append((f"{case.scale:g}", *(f"{value:{money}}" for value in values)))
        if rivals and is_beaten(case.policy_value, rivals):
            losing_scales.append(f"{case.scale:g}")
    notes = []
    if losing_scales:
        scales = ", ".join(losing_scales)
        notes.append(f"A baseline earns more than this rule at {scales} times the demand.")
    return Block(lines, notes, headed=True)
