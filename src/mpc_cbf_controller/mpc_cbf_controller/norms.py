"""Rounding the tip of each norm in a problem, so that it has derivatives at zero.

A norm is a root of a sum of squares, a^q. At a = 0, as for the speed of a system at rest, the chain
rule gives 0·∞. Within `TIP` of zero, a^q is therefore replaced by its Taylor polynomial of the
second degree in a, which keeps it convex. Everywhere else it is as the user wrote it.

Any other root, such as that of a state, keeps its infinite slope.
"""

from collections.abc import Callable, Iterator
from functools import partial, wraps
from typing import Any

import casadi as ca
import numpy as np

from mpc_cbf_controller.problem import Problem, column, named
from mpc_cbf_controller.wrapping import Arguments, wrapped

TIP = 1e-6
"""The radius of the rounding, in the norm's own units. The norm is overstated by less than this."""
COST_TIP = 1e-4
"""The same in a cost, which draws a plan onto the tip. A sharper one takes many more iterations."""
_LEAST_EDGE = 1e-100
"""Below this value of a, the second derivative of a high root would overflow."""
_POWERS = (ca.OP_POW, ca.OP_CONSTPOW)
_PASSIVE = (ca.OP_INPUT, ca.OP_OUTPUT, ca.OP_CONST)
_ARITHMETIC = (ca.OP_ADD, ca.OP_SUB, ca.OP_MUL, ca.OP_DIV, ca.OP_NEG, ca.OP_SQ, ca.OP_TWICE)


def holds_a_norm(function: ca.Function) -> bool:
    """Whether a function of CasADi's holds one."""
    return bool(_from_first_norm(function))


def with_rounded_norms(problem: Problem) -> Problem:
    """The same problem, with the tip of each norm rounded."""

    def round_norms(field: str, function: Any, arguments: Arguments) -> Any:
        symbols = [ca.SX.sym("argument", len(names)) for names in arguments]
        values = ca.densify(column(function(*map(named, arguments, symbols))))
        operations = _from_first_norm(ca.Function("given", symbols, [values]))
        if not operations:
            return function
        tip = COST_TIP if field.endswith("_cost") else TIP
        rounded = _rebuilt(values, operations, partial(_rounded, tip))
        exact = _rebuilt(values, operations, _exact)
        # What has no value at zero, such as v / ‖v‖, must not gain one.
        graph = ca.Function("rounded", symbols, [rounded / (ca.fabs(exact) < np.inf)])
        return wraps(function)(lambda *given: graph(*map(column, given)))

    return wrapped(problem, round_norms)


def _rounded(tip: float, square: ca.SX, q: float) -> ca.SX:
    edge = max(tip ** max(1.0 / q, 2.0), _LEAST_EDGE)
    inside, d = ca.fabs(square) < edge, square / edge - 1.0
    taylor = edge**q * (1.0 + q * d + q * (q - 1.0) / 2.0 * d**2)
    # Both branches are differentiated, so the root is kept away from zero even where it is unused.
    return ca.if_else(inside, taylor, ca.if_else(inside, edge, square) ** q)


def _exact(square: ca.SX, q: float) -> ca.SX:
    """The true value, in a form whose derivatives are finite."""
    zero = ca.fabs(square) < _LEAST_EDGE
    return ca.if_else(zero, 0.0, ca.if_else(zero, 1.0, square) ** q)


def _rebuilt(
    values: ca.SX, operations: list[ca.SX], power: Callable[[ca.SX, float], ca.SX]
) -> ca.SX:
    """The values with ``power(a, q)`` in the place of each norm among their ``operations``."""
    rebuilt: dict[int, Any] = {}

    def new(node: ca.SX) -> ca.SX:
        if node.is_output() and (results := rebuilt.get(node.dep(0).element_hash())) is not None:
            return results[node.which_output()]
        return rebuilt.get(node.element_hash(), node)

    for node in operations:
        old = _operands(node)
        operands, root = [new(each) for each in old], _root(node)
        if root is not None:
            square = ca.sumsqr(ca.vertcat(*operands)) if node.is_op(ca.OP_HYPOT) else operands[0]
            rebuilt[node.element_hash()] = power(square, root)
        elif any(now is not before for now, before in zip(operands, old, strict=True)):
            rebuilt[node.element_hash()] = _applied(node, operands)
    return ca.vertcat(*map(new, values.nonzeros()))


def _from_first_norm(graph: ca.Function) -> list[ca.SX]:
    """The operations in the order of their evaluation, from there on. Empty with no norm."""
    kinds, nodes = _kinds(graph), graph.instructions_sx()
    roots = (k for k, kind in enumerate(kinds) if kind in (ca.OP_SQRT, ca.OP_HYPOT, *_POWERS))
    first = next((k for k in roots if _root(nodes[k]) is not None), len(kinds))
    return [nodes[k] for k in range(first, len(kinds)) if kinds[k] not in _PASSIVE]


def _kinds(graph: ca.Function) -> list[int]:
    return [graph.instruction_id(k) for k in range(graph.n_instructions())]


def _operands(node: ca.SX) -> list[ca.SX]:
    return [node.dep(index) for index in range(node.n_dep())]


def _applied(node: ca.SX, operands: list[ca.SX]) -> Any:
    """The node's operation on other operands. A call, as of a lookup table, has several results."""
    if not node.is_call():
        return (ca.SX.unary if len(operands) == 1 else ca.SX.binary)(node.op(), *operands)
    function, remaining = node.which_function(), iter(operands)
    shapes = map(function.sparsity_in, range(function.n_in()))
    arguments = [ca.SX(s, ca.vertcat(*(next(remaining) for _ in range(s.nnz())))) for s in shapes]
    return [entry for result in function.call(arguments) for entry in result.nonzeros()]


def _root(node: ca.SX) -> float | None:
    """q, if the node is a^q for a sum of squares a, and lacks a second derivative at a = 0."""
    if node.is_op(ca.OP_HYPOT):
        return 0.5
    if node.is_op(ca.OP_SQRT):
        q = 0.5
    elif node.op() in _POWERS and node.dep(1).is_constant():
        q = float(node.dep(1))
    else:
        return None
    base = node.dep(0)
    is_norm = 0.0 < q < 2.0 and (
        all(map(_is_square, _parts(base, ca.OP_ADD))) or _is_quadratic_form(base)
    )
    return q if is_norm else None


def _parts(node: ca.SX, operation: int) -> Iterator[ca.SX]:
    """The terms of a sum, or the factors of a product."""
    pending = [node]
    while pending:
        part = pending.pop()
        if part.is_op(operation):
            pending += _operands(part)
        else:
            yield part


def _is_square(term: ca.SX) -> bool:
    """Whether it is a square or a higher power, or a sum of them, with any weight."""
    factors = list(_parts(term, ca.OP_MUL))
    if len(factors) > 1:
        repeated = len({each.element_hash() for each in factors}) < len(factors)
        return repeated or any(map(_is_square, factors))
    if term.is_op(ca.OP_ADD):
        return all(map(_is_square, _parts(term, ca.OP_ADD)))
    if term.op() in (ca.OP_DIV, ca.OP_TWICE):
        return _is_square(term.dep(0))
    if term.op() in _POWERS:
        return bool(term.dep(1).is_constant() and float(term.dep(1)) >= 2.0)
    return bool(term.is_op(ca.OP_SQ))


def _is_quadratic_form(value: ca.SX) -> bool:
    """Whether it is a quadratic whose least value is zero, as (x - c)ᵀP(x - c) is."""
    symbols = ca.veccat(*ca.symvar(value))
    polynomial = set(_kinds(ca.Function("value", [symbols], [value]))) <= {*_PASSIVE, *_ARITHMETIC}
    if not polynomial or not ca.is_quadratic(value, symbols):
        return False
    H, g, c = (ca.evalf(each).full() for each in ca.quadratic_coeff(value, symbols))
    # The quadratic is half the form of this matrix in (x, 1), and `c` and `g` are free of x.
    whole = np.block([[H, g], [g.T, 2.0 * c]])
    rounding = 1e-12 * abs(whole).max()
    semidefinite = np.linalg.eigvalsh(whole)[0] >= -rounding
    return bool(semidefinite and len({np.linalg.matrix_rank(m, rounding) for m in (H, whole)}) == 1)
