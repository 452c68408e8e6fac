"""What kernels need of numba: compilation, its cache, SIMD, records and random numbers."""
