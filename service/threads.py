"""How many threads the linear algebra may use."""

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""Set before NumPy loads. More threads add in another order, so the last digits would depend on the machine."""
