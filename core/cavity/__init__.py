"""The macroscopic cavity equations, and the compiled kernels that solve them."""
