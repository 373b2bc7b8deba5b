"""Calling a CasADi function on fixed NumPy arrays, without the cost of converting arguments."""

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


class Buffered:
    """A function with dense inputs. A CasADi column is a NumPy row here, and back."""

    def __init__(self, function: ca.Function) -> None:
        if function.nnz_out() < function.numel_out():
            # CasADi leaves out what is always zero, and would pack the rest into the wrong places.
            symbols = function.mx_in()
            outputs = [ca.densify(each) for each in function.call(symbols)]
            function = ca.Function(function.name(), symbols, outputs)
        self.function = function
        self.inputs = [_array(function.size_in(index)) for index in range(function.n_in())]
        self.outputs = [_array(function.size_out(index)) for index in range(function.n_out())]
        self.buffer, self.evaluate = function.buffer()
        for index, array in enumerate(self.inputs):
            if array.size:
                self.buffer.set_arg(index, array.data)
        for index, array in enumerate(self.outputs):
            if array.size:
                self.buffer.set_res(index, array.data)

    def __call__(self, *arguments: ArrayLike) -> list[Array]:
        """Evaluate, and return copies of the outputs."""
        for array, value in zip(self.inputs, arguments, strict=True):
            array[...] = value
        self.evaluate()
        return [array.copy() for array in self.outputs]


def _array(size: tuple[int, int]) -> Array:
    rows, columns = size
    return np.zeros(rows if columns == 1 else (columns, rows))
