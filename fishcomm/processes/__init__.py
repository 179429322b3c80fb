"""The built-in processes, and the schedules that combine them into models.

Start at `schedules.py`, where each model's docstring lists its equations and the process that computes each. A
process's docstring gives its equations in full, with the name of each symbol in the code. Its `bind` prepares the
arrays once, and the compiled kernel below it in the same file runs in every time step. In a kernel, `i` is the
species, `j` is its age or size class, and `stop[i]` is one past its last class. `tests/reference/README.md` lists
the plain NumPy reference implementation of each kernel.
"""
