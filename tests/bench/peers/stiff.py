"""Usage: stiff.py LIBRARY ANSWERS. Runs stiff.c with the Fortran LSODA that SciPy carries."""
import ctypes
import sys

from scipy.integrate import _lsoda

unwrap = ctypes.pythonapi.PyCapsule_GetPointer
unwrap.restype = ctypes.c_void_p
unwrap.argtypes = [ctypes.py_object, ctypes.c_char_p]
library = ctypes.CDLL(sys.argv[1])
ctypes.c_void_p.in_dll(library, "lsoda").value = unwrap(_lsoda.lsoda._cpointer, None)
library.serve(sys.argv[2].encode())
