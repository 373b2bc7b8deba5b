"""Handing sparse matrices from one CasADi function to the next, as a single vector."""

import casadi as ca


class Packed:
    """One function returns `values`. The next takes `symbol`, and finds the `matrices` in it.

    Constant entries are not handed over: they stay constants, and fold into what uses them.
    """

    def __init__(self, *matrices: ca.SX) -> None:
        values: list[ca.SX] = []
        symbols: list[ca.SX] = []
        self.matrices = []
        for matrix in matrices:
            entries = matrix.nonzeros()
            for index, entry in enumerate(entries):
                if not entry.is_constant():
                    values.append(entry)
                    entries[index] = ca.SX.sym("packed")
                    symbols.append(entries[index])
            self.matrices.append(ca.SX(matrix.sparsity(), _column(entries)))
        self.values, self.symbol = _column(values), _column(symbols)


def kernel(name: str, inputs: list[ca.SX], outputs: list[ca.SX]) -> ca.Function:
    """A function of one stage, with dense results and nothing computed twice."""
    return ca.Function(name, inputs, [ca.densify(each) for each in outputs], {"cse": True})


def _column(entries: list[ca.SX]) -> ca.SX:
    return ca.vertcat(ca.SX(0, 1), *entries)
