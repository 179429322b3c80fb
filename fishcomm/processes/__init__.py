"""The built-in processes, each with its kernels."""
