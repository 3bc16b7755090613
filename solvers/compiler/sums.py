"""Take a weighted sum of expressions apart, into terms that are no sums themselves."""

import casadi
from casadi import SX

from ..interrupts import stop_if_asked

Parts = list[tuple[float, SX]]  # factors, and the nodes that they multiply


def _linear_parts(node: SX) -> Parts:
    """What a node is a sum of. It is empty for a node that is no sum and no multiple."""
    code = node.op()
    if code == casadi.OP_ADD:
        return [(1.0, node.dep(0)), (1.0, node.dep(1))]
    if code == casadi.OP_SUB:
        return [(1.0, node.dep(0)), (-1.0, node.dep(1))]
    if code == casadi.OP_NEG:
        return [(-1.0, node.dep(0))]
    if code == casadi.OP_TWICE:
        return [(2.0, node.dep(0))]
    if code in (casadi.OP_MUL, casadi.OP_DIV):
        left, right = node.dep(0), node.dep(1)
        if code == casadi.OP_MUL and left.is_constant():
            return [(float(left), right)]
        if right.is_constant() and not right.is_zero():
            return [(float(right) if code == casadi.OP_MUL else 1 / float(right), left)]
    return []


def _parts_first(roots: list[SX]) -> list[tuple[SX, Parts]]:
    """Each node of the sums once, however many share it, and after all of its own parts."""
    ordered = []
    seen = set()
    waiting: list[tuple[SX, Parts | None]] = [(root, None) for root in reversed(roots)]
    while waiting:
        node, parts = waiting.pop()
        if parts is not None:
            ordered.append((node, parts))
        elif (key := node.element_hash()) not in seen:
            stop_if_asked()
            seen.add(key)
            parts = _linear_parts(node)
            waiting.append((node, parts))
            for _, part in reversed(parts):
                waiting.append((part, None))
    return ordered


def expanded(rows: SX, row_weights: SX) -> tuple[SX, SX]:
    """The distinct terms from left to right, and their weights. Linear terms are left out."""
    roots = rows.elements()
    weight_of: dict[int, SX] = {}

    def add(node: SX, weight: SX) -> None:
        key = node.element_hash()
        if key in weight_of:
            weight = SX.binary(casadi.OP_ADD, weight_of[key], weight)
        weight_of[key] = weight

    for root, weight in zip(roots, row_weights.elements(), strict=True):
        add(root, weight)
    weights, terms = [], []
    for node, parts in reversed(_parts_first(roots)):
        stop_if_asked()
        weight = weight_of.pop(node.element_hash())
        for factor, part in parts:
            add(part, weight if factor == 1 else SX.binary(casadi.OP_MUL, SX(factor), weight))
        if not parts and not node.is_leaf():
            weights.append(weight)
            terms.append(node)
    return SX(casadi.vcat(terms[::-1])), SX(casadi.vcat(weights[::-1]))
