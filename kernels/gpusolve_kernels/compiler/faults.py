"""A fault that the checked build has found, as a Python exception."""

import ctypes
import pickle


class KernelFault(AssertionError):  # noqa: N818
    """A kernel left an array's bounds, let a NaN decide something, or failed an audit. It is a bug in gpusolve."""


class _Raised(ctypes.Structure):
    """How Numba's record of an exception begins."""

    _fields_ = (("pickled", ctypes.c_void_p), ("size", ctypes.c_int32))


def fault_at(address: int) -> KernelFault:
    raised = _Raised.from_address(address)
    kind, arguments, _ = pickle.loads(ctypes.string_at(raised.pickled, raised.size))
    return KernelFault(f"{kind.__name__}: {' '.join(map(str, arguments or ()))}")
