"""Many runs at once: the paper's experiments, solver races and what-if charts."""
