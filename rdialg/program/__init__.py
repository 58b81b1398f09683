"""A formula as a list of steps, which the kernel runs and the exports print."""
