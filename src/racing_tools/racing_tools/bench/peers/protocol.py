"""How the benchmark talks to a peer: a line of JSON each way for every problem.

The first line holds the programme. Its functions travel as lists of operations, because one
version of CasADi cannot read what a later one has serialised.
"""

import json
import os
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import casadi as ca
import numpy as np


class Statement(NamedTuple):
    """A `Programme`, with how hard to try."""

    horizon: int
    stage: ca.Function
    terminal: ca.Function
    lower: Any
    upper: Any
    tolerance: float
    max_iterations: int


class Peer(Protocol):
    """Only `solve` is timed."""

    def start_from(self, stages: Any, last: Any) -> None:
        """Take a guess: the rows (x_k, w_k), and x_N."""

    def solve(self, state: Any, table: Any) -> Any:
        """Return the first input, given x_0 and a row (p_k, p_k+1, γ) for each k = 0…N."""

    def outcome(self) -> dict[str, Any]:
        """`solved`, `iterations` and `variables`."""


def to_operations(function: ca.Function) -> dict[str, Any]:
    """A function of dense columns, as plain data."""
    names = {getattr(ca, name): name for name in dir(ca) if name.startswith("OP_")}
    operations = []
    for index in range(function.n_instructions()):
        name = names[function.instruction_id(index)]
        constant = name == "OP_CONST"
        given = (
            function.instruction_constant(index) if constant else function.instruction_input(index)
        )
        operations.append([name, given, function.instruction_output(index)])
    return {
        "inputs": [function.numel_in(index) for index in range(function.n_in())],
        "outputs": [function.numel_out(index) for index in range(function.n_out())],
        "operations": operations,
    }


def from_operations(data: dict[str, Any]) -> ca.Function:
    """The function that `to_operations` was given."""
    inputs = [ca.SX.sym(f"in{index}", size) for index, size in enumerate(data["inputs"])]
    outputs = [ca.SX.zeros(size) for size in data["outputs"]]
    work: dict[int, ca.SX] = {}
    for name, given, target in data["operations"]:
        if name == "OP_OUTPUT":
            outputs[target[0]][target[1]] = work[given[0]]
        elif name == "OP_INPUT":
            work[target[0]] = inputs[given[0]][given[1]]
        elif name == "OP_CONST":
            work[target[0]] = ca.SX(given)
        else:
            apply = ca.SX.unary if len(given) == 1 else ca.SX.binary
            work[target[0]] = apply(getattr(ca, name), *(work[each] for each in given))
    return ca.Function("rebuilt", inputs, outputs)


def serve(build: Callable[[Statement], Peer]) -> None:
    """Answer until the input ends. What the peer prints goes to standard error."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    given = json.loads(sys.stdin.readline())
    os.chdir(given.pop("folder"))
    given.update({name: from_operations(given[name]) for name in ("stage", "terminal")})
    given.update({name: np.array(given[name]) for name in ("lower", "upper")})
    statement = Statement(**given)
    peer = build(statement)
    print("{}", file=answers, flush=True)
    for line in sys.stdin:
        state, table, guess = map(np.array, json.loads(line))
        peer.start_from(guess[: -len(state)].reshape(statement.horizon, -1), guess[-len(state) :])
        began = time.thread_time()
        peer.solve(state, table)
        seconds = time.thread_time() - began
        print(json.dumps({"seconds": seconds, **peer.outcome()}), file=answers, flush=True)
